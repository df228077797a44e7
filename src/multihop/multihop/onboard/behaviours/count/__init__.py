"""Counting the team, and adding up its values."""
