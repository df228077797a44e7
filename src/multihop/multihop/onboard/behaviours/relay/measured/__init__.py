"""The rule `measured`: a convoy leaves relays behind wherever its measured links run out."""
