"""Weather, tide and airspace files, as their publishers give them."""
