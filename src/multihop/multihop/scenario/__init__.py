"""Scenario files: a world, a team, its jobs and what goes wrong."""
