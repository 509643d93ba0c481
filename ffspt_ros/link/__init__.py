"""What passes between a scheduler and its drones, free of ROS: reports, orders and the names of their topics.

Both ends import it, so that neither imports the other. It imports `model`.
"""
