"""Each kind of job as a ROS action. `kinds` lists them."""
