"""The `follower` node: a simulated fleet in Gazebo."""
