"""Real radios, and what stands between them and the stack. docs/wire.md gives the formats."""
