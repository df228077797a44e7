"""Relay chains that keep leaders linked (Facchinetti, Franchino and Buttazzo)."""
