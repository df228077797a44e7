"""What a robot makes of its pose, lidar and battery, and when it stops trusting them."""
