"""ROS nodes: messages in, messages out. Nothing outside this package imports ROS."""
