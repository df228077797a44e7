"""Reading what users write: text in any usual encoding, and YAML against a schema."""
