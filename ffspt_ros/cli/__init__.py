"""The `ffspt` command: one module for each sub-command, which parses, calls the library and returns a status.

It may import any package but `nodes`, so it runs with no ROS.
"""
