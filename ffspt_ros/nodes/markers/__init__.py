"""The `markers` node, which draws the fleet for RViz."""
