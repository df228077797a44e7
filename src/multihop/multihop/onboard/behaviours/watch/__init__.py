"""Watching the team from one of its members, and probing the route to a robot."""
