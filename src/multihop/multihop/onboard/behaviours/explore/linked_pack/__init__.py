"""The paper's pack, which moves in step and keeps a spanning tree within range."""
