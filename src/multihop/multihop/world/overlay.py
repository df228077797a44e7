"""Adds what an exploration found to the map that a team already has."""

import math

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose
from multihop.world.grids import distances_from
from multihop.world.nav2_map import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from multihop.world.surfaces import Places

_SAME_WALL = 0.3  # metres from an old wall, within which a new one is that wall seen from elsewhere
_NEW_WALL, _NEW_FLOOR = 0.05, 1.0  # square metres that are worth a new map


def cells_under(grid: OccupancyGrid, places: Places) -> NDArray[np.int8]:
    """Beyond the grid's edges, all is unknown."""
    at = _in_cells(grid, places)
    rows, columns = np.floor(at.imag).astype(int), np.floor(at.real).astype(int)
    height, width = grid.cells.shape
    is_inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    cells = grid.cells[rows.clip(0, height - 1), columns.clip(0, width - 1)]
    return np.where(is_inside, cells, UNKNOWN).astype(np.int8)


def centres_of(grid: OccupancyGrid, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Places:
    offsets = (columns + 0.5 + 1j * (rows + 0.5)) * grid.resolution
    return np.asarray(offsets * np.exp(1j * grid.origin.yaw) + complex(*grid.origin.point))


def overlaid(known: OccupancyGrid, found: OccupancyGrid) -> OccupancyGrid | None:
    """The known map with its unknown ground filled in and new walls added; None if none are.

    Every old wall stays just where it is, since one may stand for stairs, which no lidar sees.
    """
    old = _spread_to(known, found)
    walls = centres_of(found, *np.nonzero(found.cells == OCCUPIED))
    new = cells_under(found, centres_of(old, *np.indices(old.cells.shape)))
    at = _in_cells(old, walls)
    new[at.imag.astype(int), at.real.astype(int)] = OCCUPIED  # a coarser grid could miss them
    apart = math.ceil(_SAME_WALL / old.resolution)
    is_clear = distances_from(old.cells > FREE, apart + 1) > apart
    is_open = (old.cells == FREE) & (distances_from(old.cells != FREE, apart + 1) > apart)
    is_new_wall = (new == OCCUPIED) & is_open
    is_new_floor = (new == FREE) & (old.cells == UNKNOWN) & is_clear
    area = old.resolution**2
    if is_new_wall.sum() * area < _NEW_WALL and is_new_floor.sum() * area < _NEW_FLOOR:
        return None
    cells = np.where(old.cells == UNKNOWN, new, old.cells)
    # A new wall is followed right up to the old one that it meets, or there would be a gap.
    is_joined = distances_from(is_new_wall, apart + 3) < apart + 2
    cells[(new == OCCUPIED) & (is_joined | is_clear)] = OCCUPIED
    return OccupancyGrid(cells, old.resolution, old.origin)


def _in_cells(grid: OccupancyGrid, places: Places) -> Places:
    offsets = places - complex(*grid.origin.point)
    return np.asarray(offsets * np.exp(-1j * grid.origin.yaw) / grid.resolution)


def _spread_to(grid: OccupancyGrid, other: OccupancyGrid) -> OccupancyGrid:
    """With unknown cells added round it, until it covers all that the other knows."""
    at = _in_cells(grid, centres_of(other, *np.nonzero(other.cells != UNKNOWN)))
    (below, _), (left, _) = margins = [
        (-math.floor(part.min(initial=0)), math.floor(part.max(initial=size - 1)) + 1 - size)
        for part, size in zip((at.imag, at.real), grid.cells.shape, strict=True)
    ]
    origin = grid.origin.compose(Pose(-left * grid.resolution, -below * grid.resolution))
    return OccupancyGrid(
        np.pad(grid.cells, margins, constant_values=UNKNOWN), grid.resolution, origin
    )
