"""A mission as a Gazebo world, with its topics and batteries.

It imports `flight`, `link` and `model`, and neither ROS nor Gazebo.
"""
