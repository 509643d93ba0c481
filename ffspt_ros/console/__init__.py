"""The mission console's web page. It has no ROS in it: the console node fills a Picture and carries the commands."""
