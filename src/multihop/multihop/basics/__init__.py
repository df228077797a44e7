"""What everything else stands on: geometry, timers, errors, and reading and writing files."""
