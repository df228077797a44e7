"""Carries a transfer's fragments from hop to hop, in bursts that take turns on the air."""
