"""The scheduler, free of ROS: reports and requests in, orders and events out. Time is an argument.

It imports `planning`, `flight`, `link` and `model`.
"""
