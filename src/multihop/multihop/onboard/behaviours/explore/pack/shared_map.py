"""The grid that each member draws from the team's keyframes, and the visibility gain of a place.

Evidence adds up, so the same keyframes give the same map in whatever order they come, and one can
be taken off again. The grid grows with what has been seen.
"""

import math
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Concatenate, NamedTuple, ParamSpec, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point, Pose
from multihop.basics.slices import Sliced, T
from multihop.onboard.behaviours.explore.pack.sectors import Sectors
from multihop.onboard.config import MAX_TRACKED_AREA
from multihop.world.body import LIDAR_RANGE
from multihop.world.grids import distances_from
from multihop.world.nav2_map import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from multihop.world.overlay import cells_under, centres_of
from multihop.world.scan import Scan
from multihop.world.surfaces import Places

TRIES = 2  # failed trips to a place, after which the pack gives it up

_RESOLUTION = 0.1
_ROOM, _GROWTH = LIDAR_RANGE + 1.0, 25  # metres that a look needs, and cells added beyond that
_USUAL_REACH = 0.9 * LIDAR_RANGE  # for a lidar that sees farther, whose lost rays may be on glass
_INTO_THE_WALL = 0.03
_ONE_WALL = 0.3  # metres; two rays' ends this close are joined, as no robot could pass
_ALONG = np.array([[0.0], [0.25], [0.5], [0.75]])
_SEEDED = 80  # cells to the side of a square that is taken from a known map in one go
_WALL_WEIGHT = 2  # against one sight of floor; poses that disagree must not rub out a thin wall
_GAIN_RAYS = 40
_NEAR_FRONTIER = 7  # cells
_LOOKED_FROM, _GIVEN_UP = 0.35, 1.5  # metres round the place

Cells = NDArray[np.intp]  # numbered as in the flattened grid
Window = tuple[slice, slice]


Margins = tuple[tuple[int, int], ...]  # the rows and columns that were added on each side


class Look(NamedTuple):
    """A scan, laid on the grid."""

    position: Point
    corner: tuple[int, int]  # the row and column of its first cell, from the frame's origin
    floor: NDArray[np.bool_]
    wall: NDArray[np.bool_]


class SharedMap:
    """One member's occupancy grid, with the frontiers and failed trips marked on it.

    Its outermost cells are a solid rim, which no look comes near unless the grid `is_full`.
    """

    resolution = _RESOLUTION

    def __init__(self, home: Point) -> None:
        self.on_growth: list[Callable[[Margins], None]] = []
        self.is_full = False
        self._corner = math.floor(home.y / _RESOLUTION), math.floor(home.x / _RESOLUTION)
        self.cells = np.full((1, 1), UNKNOWN, np.int8)
        self.is_opaque = np.zeros((1, 1), bool)  # a wall, or beside one
        self.is_by_frontier = np.zeros((1, 1), bool)
        self.looks_from = np.zeros((1, 1), np.int16)
        self.failures = np.zeros((1, 1), np.uint8)  # failed trips to each cell
        self._evidence, self._sights = np.zeros((2, 1, 1), np.int16)
        self._steps = np.arange(1, LIDAR_RANGE / self.resolution - 1)
        self.make_room(home)

    @property
    def _origin(self) -> complex:
        return complex(*self._corner[::-1]) * _RESOLUTION

    @property
    def sides(self) -> float:
        """Roughly the length and the width together of the ground that robots have been on."""
        return sum(self.cells.shape) * _RESOLUTION - 4 * _ROOM

    def grid(self) -> OccupancyGrid | None:
        """As much of it as is known, with a margin."""
        rows, columns = np.nonzero(self._sights > 0)
        if not len(rows):
            return None
        known = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)
        window = self.widened(known, 2)
        origin = self._origin + complex(window[1].start, window[0].start) * _RESOLUTION
        return OccupancyGrid(self.cells[window].copy(), _RESOLUTION, Pose(origin.real, origin.imag))

    def make_room(self, place: Point) -> None:
        """Grows to hold a look from there. That renumbers the cells; see `afresh_if_grown`."""
        at, room = (complex(*place) - self._origin) / _RESOLUTION, _ROOM / _RESOLUTION
        margins = tuple(
            (_margin(room - cell), _margin(cell + room - size))
            for cell, size in zip((at.imag, at.real), self.cells.shape, strict=True)
        )
        shape = np.add(self.cells.shape, np.sum(margins, axis=1))
        if shape.prod() * _RESOLUTION**2 > MAX_TRACKED_AREA:
            self.is_full = True
        elif shape.prod() > self.cells.size:
            self._grow(margins)

    def _grow(self, margins: Margins) -> None:
        self._corner = self._corner[0] - margins[0][0], self._corner[1] - margins[1][0]
        self._mark_rim(UNKNOWN)
        self.cells = np.pad(self.cells, margins, constant_values=UNKNOWN)
        self.is_opaque, self.is_by_frontier = (
            np.pad(each, margins) for each in (self.is_opaque, self.is_by_frontier)
        )
        self._evidence, self._sights = (
            np.pad(self._evidence, margins),
            np.pad(self._sights, margins),
        )
        self.looks_from, self.failures = (
            np.pad(self.looks_from, margins),
            np.pad(self.failures, margins),
        )
        self._mark_rim(OCCUPIED)
        rays = np.outer(np.exp(1j * np.arange(_GAIN_RAYS) * math.tau / _GAIN_RAYS), self._steps)
        self._rays = (np.rint(rays.imag) * self.cells.shape[1] + np.rint(rays.real)).astype(np.intp)
        for follow in self.on_growth:
            follow(margins)

    def _mark_rim(self, state: int) -> None:
        for grid, value in (self.cells, state), (self.is_opaque, state == OCCUPIED):
            grid[[0, -1], :] = grid[:, [0, -1]] = value

    def cells_at(self, places: Places) -> Cells:
        """A place outside the grid counts as the nearest inside."""
        (rows, columns), at = self.cells.shape, (places - self._origin) / self.resolution
        row, column = np.clip(at.imag, 1, rows - 2), np.clip(at.real, 1, columns - 2)
        return np.asarray(row.astype(np.intp) * columns + column.astype(np.intp))

    def cell_at(self, point: Point) -> int:
        return int(self.cells_at(np.array(complex(*point))))

    def places_of(self, cells: Cells) -> Places:
        rows, columns = np.divmod(cells, self.cells.shape[1])
        return np.asarray((columns + 0.5 + 1j * (rows + 0.5)) * self.resolution + self._origin)

    def window_round(self, point: Point, reach: float) -> Window:
        """The cells within `reach` of the point along each axis, without the grid's solid rim."""
        row, column = divmod(self.cell_at(point), self.cells.shape[1])
        cell = slice(row, row + 1), slice(column, column + 1)
        return self.widened(cell, math.ceil(reach / self.resolution))

    def widened(self, window: Window, cells: int, *, rim: bool = False) -> Window:
        rows, columns = (
            slice(max(1 - rim, part.start - cells), min(size - 1 + rim, part.stop + cells))
            for part, size in zip(window, self.cells.shape, strict=True)
        )
        return rows, columns

    def offsets_in(self, window: Window, point: Point) -> Places:
        rows, columns = (np.arange(p.start + 0.5, p.stop) * self.resolution for p in window)
        return np.asarray(columns + (1j * rows[:, None] + self._origin - complex(*point)))

    def disk(self, point: Point, radius: float) -> tuple[Window, NDArray[np.bool_]]:
        window = self.window_round(point, radius)
        return window, abs(self.offsets_in(window, point)) < max(radius, self.resolution)

    def distances(
        self, solid: NDArray[np.bool_], around: Window, window: Window, most: int
    ) -> NDArray[np.float32]:
        """For each cell of `window`, how many cells away the nearest solid one in `around` is."""
        rows, columns = (
            slice(inner.start - outer.start, inner.stop - outer.start)
            for inner, outer in zip(window, around, strict=True)
        )
        return distances_from(solid, most)[rows, columns]

    def lay(self, lidar: Pose, sectors: Sectors) -> Look:
        """As far as the shortest lidar sees."""
        scan, to_teammates = sectors
        self.make_room(lidar.point)
        window = self.window_round(lidar.point, LIDAR_RANGE + 2 * _RESOLUTION)
        offsets = self.offsets_in(window, lidar.point)
        wall = np.zeros(offsets.shape, bool)
        hits = (_walls_in(scan, lidar.yaw) - offsets[0, 0]) / _RESOLUTION
        rows, columns = np.rint(hits.imag).astype(int), np.rint(hits.real).astype(int)
        inside = (rows >= 0) & (rows < len(wall)) & (columns >= 0) & (columns < len(wall[0]))
        wall[rows[inside], columns[inside]] = True
        is_far = scan.ranges > LIDAR_RANGE
        is_open = np.roll(is_far, 1) | np.roll(is_far, -1)  # lidars drop single rays anywhere
        ranges = np.where(
            np.isinf(scan.ranges), is_open * (scan.max_range or _USUAL_REACH), scan.ranges
        )
        clear = scan._replace(ranges=np.minimum(np.fmax(ranges, to_teammates), LIDAR_RANGE))
        floor = (abs(offsets) < clear.ranges_towards(np.angle(offsets) - lidar.yaw)) & ~wall
        corner = window[0].start + self._corner[0], window[1].start + self._corner[1]
        return Look(lidar.point, corner, floor, wall)

    def window_of(self, *looks: Look) -> Window:
        """The least that holds them all."""
        rows, columns = (
            slice(
                min(each.corner[axis] for each in looks) - first,
                max(each.corner[axis] + each.wall.shape[axis] for each in looks) - first,
            )
            for axis, first in enumerate(self._corner)
        )
        return rows, columns

    def news_in(self, look: Look) -> float:
        """The area that the look shows for the first time, in square metres."""
        is_new = (look.floor | look.wall) & (self.cells[self.window_of(look)] == UNKNOWN)
        return int(is_new.sum()) * self.resolution**2

    def count(self, look: Look, times: int) -> None:
        """Adds a look's evidence, or with -1 takes it back. The cells follow at `settle`."""
        window = self.window_of(look)
        self._evidence[window] += times * (_WALL_WEIGHT * look.wall - look.floor)
        self._sights[window] += times * (look.floor | look.wall)
        window, is_near = self.disk(look.position, _LOOKED_FROM)
        self.looks_from[window] += np.int16(times) * is_near

    def seed(self, known: OccupancyGrid) -> Iterator[Window]:
        """Counts a map as one more look, a square at a time. Each is then to be settled."""
        corners = centres_of(known, *(np.indices((2, 2)).T * known.cells.shape).T).ravel()
        for corner in corners.tolist():
            self.make_room(Point(corner.real, corner.imag))
        first, (height, width) = self._corner, self.cells.shape
        for row in range(first[0] + 1, first[0] + height - 1, _SEEDED):
            for column in range(first[1] + 1, first[1] + width - 1, _SEEDED):
                top, left = row - self._corner[0], column - self._corner[1]
                window = self.widened((slice(top, top + _SEEDED), slice(left, left + _SEEDED)), 0)
                centres = self.offsets_in(window, Point(0, 0))
                quarters = np.exp(1j * (np.arange(4) + 0.5) * math.pi / 2) * _RESOLUTION / 3
                states = cells_under(known, centres + quarters[:, None, None]).max(axis=0)
                self._evidence[window] += _WALL_WEIGHT * (states > FREE) - (states == FREE)
                self._sights[window] += states != UNKNOWN
                yield window

    def settle(self, changed: Window) -> Window:
        """Brings the cells and the frontiers into line with the evidence there, and returns it."""
        states = np.where(self._evidence[changed] > 0, OCCUPIED, FREE)
        self.cells[changed] = np.where(self._sights[changed] > 0, states, UNKNOWN)
        window = self.widened(changed, _NEAR_FRONTIER + 1)
        around = self.widened(window, _NEAR_FRONTIER + 1, rim=True)
        cells = self.cells[around]
        self.is_opaque[window] = self.distances(cells == OCCUPIED, around, window, 2) <= 1
        frontier = (cells == FREE) & (distances_from(cells == UNKNOWN, 2) <= 1)
        frontier &= ~self.is_opaque[around]
        to_frontier = self.distances(frontier, around, window, _NEAR_FRONTIER)
        self.is_by_frontier[window] = to_frontier < _NEAR_FRONTIER
        return changed

    def add_failure(self, place: Point) -> None:
        window, is_near = self.disk(place, _GIVEN_UP)
        self.failures[window] = np.minimum(self.failures[window] + is_near, TRIES)

    def visibility_gain(self, cells: Cells) -> NDArray[np.float64]:
        """V: the share of the sensing disk that is unexplored and in sight, by ray tracing."""
        # The rim is solid, so a ray that runs off one side has ended before it wraps round.
        along = cells[:, None, None] + self._rays
        is_hidden = np.logical_or.accumulate(self.is_opaque.take(along, mode="clip"), axis=-1)
        is_gain = (self.cells.take(along, mode="clip") == UNKNOWN) & ~is_hidden
        return np.asarray(is_gain.sum(axis=1) @ self._steps / (_GAIN_RAYS * self._steps.sum()))


class _Searcher(Protocol):
    @property
    def shared(self) -> SharedMap: ...


_Owner = TypeVar("_Owner", bound=_Searcher)
_Rest = ParamSpec("_Rest")


def afresh_if_grown(
    search: Callable[Concatenate[_Owner, _Rest], Sliced[T]],
) -> Callable[Concatenate[_Owner, _Rest], Sliced[T]]:
    """For a search that holds cells' numbers between slices. It starts again if they change."""

    @wraps(search)
    def steady(owner: _Owner, /, *args: _Rest.args, **kwargs: _Rest.kwargs) -> Sliced[T]:
        while True:
            work, shape = search(owner, *args, **kwargs), owner.shared.cells.shape
            while owner.shared.cells.shape == shape:
                try:
                    next(work)
                except StopIteration as done:
                    result: T = done.value
                    return result
                yield

    return steady


def _margin(shortfall: float) -> int:
    return math.ceil(shortfall) + _GROWTH if shortfall > 0 else 0


def _walls_in(scan: Scan, yaw: float) -> Places:
    """Points on the walls, close enough together to leave no gap in a wall seen aslant."""
    is_wall = scan.ranges <= LIDAR_RANGE
    angles = yaw + scan.first_angle + scan.angle_step * np.arange(len(is_wall))
    ends = np.exp(1j * angles) * (np.where(is_wall, scan.ranges, 0) + _INTO_THE_WALL)
    onward = np.roll(ends, -1) - ends
    onward *= np.roll(is_wall, -1) & (abs(onward) < _ONE_WALL)
    return np.asarray(ends[is_wall] + _ALONG * onward[is_wall]).ravel()
