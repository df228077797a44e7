"""The processes that stand in for the world: bodies, the air, and the conductor."""
