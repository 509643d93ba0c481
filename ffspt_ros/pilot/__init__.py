"""What flies an itinerary: one pilot, and the vehicles that it can fly.

It imports `link`, `flight`, `gazebo` and `model`, and never the scheduler or the simulator.
"""
