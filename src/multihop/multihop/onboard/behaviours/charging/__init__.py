"""Keeping the battery charged: what it can still pay for, and sharing the docks."""
