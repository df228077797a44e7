"""How robots reach each other: one hop, many hops, and reliably."""
