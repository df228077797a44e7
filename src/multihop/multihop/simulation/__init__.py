"""What stands in for the world, and judges a run from outside the robots."""
