"""A plan for crews, labs, maps and autopilots."""
