"""A plan as a page or a picture."""
