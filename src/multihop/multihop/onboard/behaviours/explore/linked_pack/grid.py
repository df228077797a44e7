"""The grid that a pack fills in from its members' sightings, and the visibility gain of a place."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from multihop.basics.geometry import Point, Pose
from multihop.onboard.behaviours.explore.linked_pack.sectors import NOTHING_SEEN, SECTORS, sector_of
from multihop.world.body import LIDAR_RANGE
from multihop.world.grids import distances_from
from multihop.world.nav2_map import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from multihop.world.world import Block

MAX_SIDE = 512
FINEST = 0.1

_GAIN_RAYS = 48
_NEAR_FRONTIER = 4  # cells
_SPOTS_APART = 5  # cells

Cells = NDArray[np.int64]  # [cell, (row, column)]


class PackMap:
    def __init__(self, floor: Block | None, start: Point) -> None:
        """Of the world it is told only the bounds. With none, it takes a square round the start."""
        if floor is None:
            floor = Block(Pose(*start), (MAX_SIDE - 2) * FINEST, (MAX_SIDE - 2) * FINEST)
        corners = np.array(floor.corners())
        size = corners.max(axis=0) - corners.min(axis=0)
        self.resolution = max(FINEST, float(size.max()) / (MAX_SIDE - 2))
        self.origin = corners.min(axis=0) - self.resolution
        columns, rows = np.minimum(np.ceil(size / self.resolution - 1e-6).astype(int) + 2, MAX_SIDE)
        self.cells = np.pad(
            np.full((rows - 2, columns - 2), UNKNOWN, np.int8), 1, constant_values=OCCUPIED
        )
        self._looked_from = np.zeros(self.cells.shape, bool)

    def grid(self) -> OccupancyGrid:
        return OccupancyGrid(self.cells.copy(), self.resolution, Pose(*self.origin.tolist()))

    def cells_at(self, points: NDArray[np.float64]) -> Cells:
        cells = np.floor((points - self.origin) / self.resolution).astype(np.int64)[..., ::-1]
        inside: Cells = np.clip(cells, 0, np.array(self.cells.shape) - 1)
        return inside

    def points_at(self, cells: Cells) -> NDArray[np.float64]:
        points: NDArray[np.float64] = (cells[..., ::-1] + 0.5) * self.resolution + self.origin
        return points

    def round_about(
        self, position: Point, reach: float
    ) -> tuple[tuple[slice, slice], NDArray[np.float64]]:
        """A square of cells, and the way to each."""
        (low, left), (high, right) = self.cells_at(np.add(position, [[-reach], [reach]]))
        window = np.s_[low : high + 1, left : right + 1]
        return window, self.points_at(np.moveaxis(np.mgrid[window], 0, -1)) - position

    def add(self, position: Point, sectors: bytes, teammates: shapely.Geometry) -> None:
        """What is seen within `teammates` is robots, and not walls."""
        coded = np.frombuffer(sectors, np.uint8)
        ranges = np.minimum(coded, NOTHING_SEEN - 1) * LIDAR_RANGE / (NOTHING_SEEN - 1)
        window, offsets = self.round_about(position, LIDAR_RANGE)
        distance = np.hypot(offsets[..., 0], offsets[..., 1])
        seen = distance < ranges[sector_of(offsets)]
        self.cells[window][seen & (self.cells[window] == UNKNOWN)] = FREE
        self._looked_from[window] |= distance < 3 * self.resolution
        hit = np.flatnonzero(coded != NOTHING_SEEN)
        angles = (hit[:, None] + (0.2, 0.8)) * math.tau / SECTORS
        rays = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
        hits = (position + rays * (ranges[hit, None, None] + 0.02)).reshape(-1, 2)
        rows, columns = self.cells_at(hits[~shapely.contains_xy(teammates, *hits.T)]).T
        self.cells[rows, columns] = OCCUPIED

    def clearance(self, up_to: float) -> NDArray[np.float64]:
        """From each free cell to the nearest obstacle, where that is so near; 0 for the others."""
        cells = distances_from(self.cells == OCCUPIED, math.ceil(up_to / self.resolution) + 1)
        return np.where(self.cells == FREE, cells * self.resolution, 0.0)

    def viewpoints(self, safe: NDArray[np.bool_]) -> Cells:
        """Safe cells by the frontier that nobody has looked from, thinned out."""
        frontier = (self.cells == FREE) & _dilated(self.cells == UNKNOWN, 1)
        cells = np.argwhere(_dilated(frontier, _NEAR_FRONTIER) & safe & ~self._looked_from)
        firsts = np.unique(cells // _SPOTS_APART @ (MAX_SIDE, 1), return_index=True)[1]
        return cells.take(firsts, axis=0)

    def visibility_gain(self, cells: Cells) -> NDArray[np.float64]:
        """V: the share of the sensing disk that is unexplored and in sight, by ray tracing."""
        angles = np.arange(_GAIN_RAYS) * math.tau / _GAIN_RAYS
        steps = np.arange(0.7, LIDAR_RANGE / self.resolution, 0.7)
        rays = np.stack([np.outer(np.sin(angles), steps), np.outer(np.cos(angles), steps)], axis=-1)
        # The map's rim is solid, so a ray that runs off one side has ended before it wraps round.
        numbers = np.array([self.cells.shape[1], 1])
        along = (cells @ numbers)[:, None, None] + np.rint(rays).astype(int) @ numbers
        states = self.cells.take(along, mode="clip")
        in_sight = ~np.logical_or.accumulate(states == OCCUPIED, axis=-1)
        gains: NDArray[np.float64] = ((in_sight & (states == UNKNOWN)) * steps).sum(axis=(1, 2))
        return gains / float(_GAIN_RAYS * steps.sum())

    def is_safe_line(self, a: Point, b: Point, safe: NDArray[np.bool_]) -> bool:
        """The first cell or two may be tight, since a robot is already standing there."""
        count = max(2, round(2 * math.dist(a, b) / self.resolution))
        rows, columns = self.cells_at(np.linspace(a, b, count)[3:]).T
        return bool(safe[rows, columns].all())


def _dilated(cells: NDArray[np.bool_], steps: int) -> NDArray[np.bool_]:
    for _ in range(steps):
        before, cells = cells, cells.copy()
        cells[1:] |= before[:-1]
        cells[:-1] |= before[1:]
        cells[:, 1:] |= before[:, :-1]
        cells[:, :-1] |= before[:, 1:]
    return cells
