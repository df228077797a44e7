"""The channel model that the simulator and the ROS radio gate share."""
