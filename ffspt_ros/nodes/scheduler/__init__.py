"""The `scheduler` node, which is `fleet` on ROS."""
