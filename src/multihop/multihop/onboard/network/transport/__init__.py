"""Reliable delivery from end to end: requests, users' messages of any size, and tunnels."""
