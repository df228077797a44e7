"""Maps, the robots' bodies, and paths for a body on a map."""
