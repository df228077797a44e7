"""Exploring unknown ground as a chain tied to a base, or as a pack (Xavier and Selva Kumari)."""
