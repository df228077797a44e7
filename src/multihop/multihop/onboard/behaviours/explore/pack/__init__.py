"""The pack: robots that share one map, and each choose frontiers on it and drive there."""
