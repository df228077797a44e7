"""What each colour means, in every picture of a run."""

BACKGROUND, FLOOR, WALL, CLUTTER, TEXT = "#0d1420", "#172233", "#55657e", "#8a6d4b", "#e6edf6"

# A robot has the first of these that applies.
ROLES = {
    "dead": "#6b7482",
    "stopped": "#ff5d5d",
    "winner": "#ffd23f",
    "in charge": "#ff8a3d",
    "leader": "#ff7ac6",
    "relay": "#3ddc97",
    "follower": "#2a9d8f",
    "explorer": "#b79cff",
    "free": "#6cb8ff",
}
CHAIN_ROLES = {"leader": "leader", "inner": "relay", "outer": "follower"}  # by the protocol's word

# Marks that join two robots: the colour, the width in pixels, and the name in a legend.
LINES = {
    "link": ("#3b4f6e", 1.0, "radio link"),
    "tree": ("#4fb0c6", 2.0, "search or broadcast tree"),
    "greedy": ("#ffd23f", 2.5, "greedy step"),
    "face": ("#ff8a3d", 2.5, "face walk"),
    "chain": ("#3ddc97", 3.5, "chain"),
}
EXPLORED, GOAL, FRAME = "#2b3f63", "#ff5d8f", "#ffffff"
PLACE, DOCK, KEEP_OUT = "#d9c7a0", "#9be564", "#e0736b"
DOOR, PERSON, UNMAPPED_WALL = "#ffb347", "#f2d0c4", "#36445c"
BATTERY, LOW_BATTERY = DOCK, ROLES["stopped"]


def rgb(colour: str) -> tuple[int, int, int]:
    red, green, blue = bytes.fromhex(colour[1:])
    return red, green, blue
