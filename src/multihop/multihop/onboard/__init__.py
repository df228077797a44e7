"""All that runs on a robot, with no I/O. `Robot` is the one way in."""
