"""A simulated world with its own truth: stations, radio, weather and trouble. It is free of ROS.

It imports `pilot` to fly, `inputs` to read scenarios, and `fleet` to run a day with no ROS.
"""
