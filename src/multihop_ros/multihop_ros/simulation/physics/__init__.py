"""Wheeled bodies in MuJoCo. Nothing here imports ROS."""
