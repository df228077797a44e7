"""A scenario as files for Gazebo: a world with its robots, and the bridge's configuration."""
