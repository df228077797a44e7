"""Robots that are in each other's way settle who moves aside."""
