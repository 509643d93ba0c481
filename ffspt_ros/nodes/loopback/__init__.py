"""The `loopback` node: a simulated fleet with no physics."""
