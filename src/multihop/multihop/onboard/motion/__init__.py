"""Who may drive the robot, and how it gets there."""
