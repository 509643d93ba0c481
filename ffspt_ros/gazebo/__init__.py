"""Rehearsal in Gazebo: the world, the bridge, and the vehicle that flies a model. None of it imports ROS."""
