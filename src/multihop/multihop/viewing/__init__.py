"""Seeing a run: the report, the GIF, RViz's markers and the recording all draw one `Scene`."""
