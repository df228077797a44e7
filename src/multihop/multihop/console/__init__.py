"""The console: one live page that shows what a station has heard, and gives its orders."""
