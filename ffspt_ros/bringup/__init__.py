"""Starts the nodes. It needs only the standard library, as `ros2 launch` may run on another Python than they do."""
