string name
geometry_msgs/Point[] waypoints  # in the team's frame; with none it stays put
