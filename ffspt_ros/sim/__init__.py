"""A simulated fleet, free of ROS. Its pilots and stations also serve Gazebo."""
