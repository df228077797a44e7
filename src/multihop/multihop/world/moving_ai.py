"""Reads the grid maps of the Moving AI pathfinding benchmarks."""

from pathlib import Path

import numpy as np

from multihop.basics.errors import InputError
from multihop.basics.files.text import read_text
from multihop.basics.geometry import Pose
from multihop.world.nav2_map import FREE, OCCUPIED, OccupancyGrid

_PASSABLE, _IMPASSABLE = ".GS", "@OTW"


def read_moving_ai_map(path: Path, scale: float) -> OccupancyGrid:
    """Cells are `scale` metres wide. As in an image, the last row lies at the origin."""
    lines = [(number, text.strip()) for number, text in enumerate(read_text(path).split("\n"), 1)]
    lines = [line for line in lines if line[1]]
    words = [text.lower().split() for _, text in lines]
    if ["map"] not in words:
        raise InputError(f"{path}: has no line that says `map` above its grid")
    start = words.index(["map"]) + 1
    header = {line[0]: line[-1] for line in words[:start]}
    height, width, rows = header.get("height"), header.get("width"), lines[start:]
    if not rows or str(len(rows)) != height:
        raise InputError(f"{path}: has {len(rows)} rows, but its header's height is {height}")
    for number, row in rows:
        if str(len(row)) != width:
            raise InputError(f"{path}:{number}: has {len(row)} cells, but the width is {width}")
        if unknown := set(row) - set(_PASSABLE + _IMPASSABLE):
            raise InputError(f"{path}:{number}: unknown kind of cell {min(unknown)!r}")
    cells = [[FREE if cell in _PASSABLE else OCCUPIED for cell in row] for _, row in rows[::-1]]
    return OccupancyGrid(np.array(cells, dtype=np.int8), scale, Pose(0.0, 0.0))
