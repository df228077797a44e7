"""A robot's own two processes: the stack and its watchdog."""
