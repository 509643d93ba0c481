"""A simulated world with its own truth: stations, radio, weather and trouble. It is free of ROS.

It flies `pilot`'s vehicles, reads scenarios with `inputs`, and runs `fleet` for a day with no ROS.
"""
