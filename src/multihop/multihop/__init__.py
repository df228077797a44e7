"""Robot teams whose radios reach only their neighbours."""
