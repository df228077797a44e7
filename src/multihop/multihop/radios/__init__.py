"""Real radios, UDP and serial, and the authentication of their frames."""
