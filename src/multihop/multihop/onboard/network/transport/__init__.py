"""Reliable delivery from end to end: requests, fragments and tunnels."""
