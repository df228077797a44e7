"""Topic tunnels: a stream of messages from one robot to another, in order and once."""
