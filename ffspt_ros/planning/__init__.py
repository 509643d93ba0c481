"""The planners and the parts that they share."""
