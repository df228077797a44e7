"""Commands to the whole team: stop, resume, and come home."""
