"""Broadcast trees (McLurkin), the roll call, and commands to the whole team."""
