"""Which nodes make up a fleet, and how their processes start.

It imports only the standard library and `model.errors`, as `ros2 launch` may run on another Python than the nodes do.
"""
