"""The `console` node, which serves `console` from the scheduler's public topics and services."""
