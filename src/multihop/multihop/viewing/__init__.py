"""A run, for people: its summary, report, recording and animation."""
