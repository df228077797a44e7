"""The stack's nodes, which hold its parameters, topics and services."""
