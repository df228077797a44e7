"""Real radios, UDP and serial, and the encryption of their frames."""
