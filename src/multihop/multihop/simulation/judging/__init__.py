"""Measuring a run from outside the robots, the same way in every host."""
