"""ROS nodes, a folder for each: messages in, calls made, messages out.

It may import any package. Nothing imports it, and nothing outside it imports ROS.
"""
