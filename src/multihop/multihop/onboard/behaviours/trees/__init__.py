"""Broadcast trees, which counting and coming home both use."""
