"""Finding the way over many hops: greedy and face routing, search waves and discovery."""
