"""The ground the robots stand on: maps, walls and the shortest ways between them."""
