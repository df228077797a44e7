builtin_interfaces/Time stamp
Neighbour[] neighbours
