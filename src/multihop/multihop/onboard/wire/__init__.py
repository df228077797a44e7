"""The bytes on the air. docs/wire.md describes the format."""
