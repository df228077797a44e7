"""The conductor, which gives a scenario's jobs to a ROS team and judges them."""
