"""Tasks of several steps, which wait in a queue that every robot has a copy of."""
