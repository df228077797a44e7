"""An operator's station: a member of a real fleet with a radio, no wheels and no ROS."""
