"""Starting processes: `multihop up`, and what the launch files do."""
