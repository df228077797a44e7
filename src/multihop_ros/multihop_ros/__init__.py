"""ROS 2 hosts for the protocols in `multihop`."""
