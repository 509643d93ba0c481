"""The three methods, the bound, reasons and advice. `solve.py` is the way in.

It imports `flight` and `model`, and knows no file, no clock of a fleet and no ROS.
"""
