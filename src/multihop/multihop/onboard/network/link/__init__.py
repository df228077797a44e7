"""One hop: beacons, the neighbour table and acknowledged frames."""
