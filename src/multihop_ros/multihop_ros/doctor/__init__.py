"""`multihop doctor`: looks at a live robot for the usual traps."""
