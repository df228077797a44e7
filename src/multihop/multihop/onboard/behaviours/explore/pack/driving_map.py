"""The map that one member drives on: the shared map, overlaid with its own latest looks.

Poses are wrong by different amounts, which narrows doors on the shared map. A robot's latest look
agrees with its own pose, so that counts for more, and where a robot has driven there is a way.
"""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from multihop.basics.geometry import Point, path_length
from multihop.basics.slices import Sliced
from multihop.onboard.behaviours.explore.pack.shared_map import (
    Cells,
    Look,
    Margins,
    SharedMap,
    Window,
    afresh_if_grown,
)
from multihop.onboard.motion.path import Path
from multihop.world.grids import Wavefront
from multihop.world.nav2_map import FREE, OCCUPIED, UNKNOWN
from multihop.world.surfaces import Places

_FITS, _ROOMY = 0.06, 0.33  # beyond the robot's radius, to the centre of a wall's cell
# Times the cost of open floor:
_BY_A_WALL, _DOUBTFUL, _ONLY_A_TRAIL, _PAST_A_ROBOT, _SNAG = 4.0, 12.0, 40.0, 10.0, 30.0
_SURE = 2.7
_AVOIDS = 0.2  # metres farther that it will stop, for each unit of a tight cell's cost
_SNAG_RADIUS, _MOST_SNAGS = 0.3, 3
_OWN_TRAIL = 0.6  # metres round a keyframe
_MENDS, _MENDS_WITHIN = 2.5, 4.0  # metres


class DrivingMap:
    """Keeps the cost of crossing each cell for one robot's body, and plans paths over them."""

    def __init__(self, shared: SharedMap, radius: float) -> None:
        self.shared, self._radius = shared, radius
        shape = shared.cells.shape
        self.costs = np.full(shape, np.inf)  # of crossing each cell
        self._clearance = np.zeros(shape, np.float32)
        self._latest = np.full(shape, UNKNOWN, np.int8)
        self._is_trail = np.zeros(shape, bool)
        self._is_guessed = np.zeros(shape, bool)
        self._snags = np.zeros(shape, np.uint8)
        self._most = math.ceil((radius + _ROOMY) / shared.resolution) + 1
        shared.on_growth.append(self._grow)

    def _grow(self, margins: Margins) -> None:
        self.costs = np.pad(self.costs, margins, constant_values=np.inf)
        self._latest = np.pad(self._latest, margins, constant_values=UNKNOWN)
        self._clearance, self._snags = (
            np.pad(self._clearance, margins),
            np.pad(self._snags, margins),
        )
        self._is_trail, self._is_guessed = (
            np.pad(each, margins) for each in (self._is_trail, self._is_guessed)
        )

    def see(self, look: Look) -> None:
        latest = self._latest[window := self.shared.window_of(look)]
        latest[look.floor], latest[look.wall] = FREE, OCCUPIED
        self.refresh(window)

    def forget(self, look: Look, *, with_trail: bool) -> None:
        """The map has moved there, so what was noted of that ground is out of place."""
        self._latest[self.shared.window_of(look)] = UNKNOWN
        if with_trail:
            window, is_near = self.shared.disk(look.position, _OWN_TRAIL)
            self._is_trail[window] &= ~is_near

    def add_trail(self, a: Point, b: Point) -> None:
        cells = self._cells_along([a, b])
        self._is_trail.flat[cells] = True
        self.costs.flat[cells[np.isinf(self.costs.flat[cells])]] = _ONLY_A_TRAIL

    def add_snag(self, place: Point) -> None:
        """Marks a place that the robot could not get past, whatever the map says."""
        window, is_near = self.shared.disk(place, _SNAG_RADIUS)
        self._snags[window] += is_near & (self._snags[window] < 100)
        self.refresh(window)

    def refresh(self, changed: Window) -> None:
        shared, radius = self.shared, self._radius
        window = shared.widened(changed, self._most)
        around = shared.widened(window, self._most, rim=True)
        is_wall = self._states(around) == OCCUPIED
        clearance = shared.distances(is_wall, around, window, self._most) * shared.resolution
        clearance *= self._states(window) == FREE
        tightness = np.maximum(radius + _ROOMY - clearance, 0) / (_ROOMY - _FITS)
        costs = 1 + (_BY_A_WALL - 1) * tightness**2
        is_tight, snags = clearance < radius + _FITS, self._snags[window]
        is_trail = self._is_trail[window]
        is_doubtful = (clearance > radius) & (is_trail | (self._latest[window] == UNKNOWN))
        costs[is_tight] = np.where(is_doubtful, _DOUBTFUL, np.inf)[is_tight]
        costs[snags >= _MOST_SNAGS] = np.inf
        costs[(is_trail | self._is_guessed[window]) & np.isinf(costs)] = _ONLY_A_TRAIL
        self._clearance[window], self.costs[window] = clearance, costs + _SNAG * snags

    def clearance(self, point: Point) -> float:
        return float(self._clearance.item(self.shared.cell_at(point))) - self.shared.resolution / 4

    def holds_each(self, places: Places) -> NDArray[np.bool_]:
        return self.fits(self.shared.cells_at(places))

    def is_trodden(self, point: Point) -> bool:
        return bool(self._is_trail[self.shared.window_round(point, self.shared.resolution)].any())

    def fits(self, cells: Cells) -> NDArray[np.bool_]:
        return self._clearance.take(cells) >= self._radius + _FITS

    def is_shut(self, way: list[Point]) -> bool:
        """Whether the first few metres of the way now run into a wall."""
        cells = self._cells_along(_split(way, _MENDS)[0])
        is_shut = np.isinf(self.costs.take(cells)) & (self._clearance.take(cells) < self._radius)
        return bool(is_shut.any())

    def flood_from(
        self, point: Point, area: NDArray[np.bool_] | None = None, *, sure_only: bool = False
    ) -> Wavefront:
        """`sure_only` leaves out the narrow places that no robot has been through."""
        costs = self.costs if area is None else np.where(area, self.costs, np.inf)
        if sure_only:
            costs = np.where(self._is_trail | (costs < _SURE), costs, np.inf)
        return Wavefront(costs, self.nearest_open(point))

    def nearest_open(self, point: Point, within: float = 1.5) -> int:
        cell = self.shared.cell_at(point)
        if self.costs.item(cell) < math.inf:
            return cell
        window = self.shared.window_round(point, within)
        offsets = self.shared.offsets_in(window, point)[np.isfinite(self.costs[window])]
        if not len(offsets):
            return cell
        return int(self.shared.cells_at(offsets[abs(offsets).argmin()] + complex(*point)))

    @afresh_if_grown
    def way(self, start: Point, goal: Point) -> Sliced[list[Point]]:
        """A path to the open place nearest to `goal`. It is empty if there is none."""
        cells = yield from _cells_to(self.flood_from(start), self.nearest_open(goal))
        return self.straightened(start, cells)

    @afresh_if_grown
    def way_towards(self, start: Point, goal: Point, within: float) -> Sliced[list[Point]]:
        """A path that gets as near to `goal` as it can, while staying `within` metres of it."""
        shared, area = self.shared, np.zeros(self.costs.shape, bool)
        window, area[window] = shared.disk(goal, within)
        flood, end, least = self.flood_from(start, area), 0, math.inf
        for band in flood.bands():
            yield
            gaps = abs(shared.places_of(band) - complex(*goal)) + _AVOIDS * self.costs.take(band)
            if gaps.min() < least:
                end, least = int(band[gaps.argmin()]), gaps.min()
        return self.straightened(start, np.array(flood.way_to(end))) if end else []

    def is_in_plain_reach(self, start: Point, goal: Point, within: float) -> bool:
        if math.dist(start, goal) > within:
            return False
        return not (self.shared.cells.take(self._cells_along([start, goal])) == OCCUPIED).any()

    @afresh_if_grown
    def guess_way(self, start: Point, goal: Point) -> Sliced[list[Point]]:
        """A path over any floor that was ever seen, however narrow, for when `way` finds none.

        What shuts the way may be a teammate that has gone, or looks that do not line up.
        """
        is_floor = (self.shared.cells == FREE) | (self._latest == FREE)
        squeeze = np.maximum(self._radius + _FITS - self._clearance, 0) / self._radius
        yield
        doubts = _ONLY_A_TRAIL * (1 + 4 * squeeze) + _SNAG * self._snags
        costs = np.where(np.isinf(self.costs) & is_floor, doubts, self.costs)
        yield
        cells = yield from _cells_to(
            Wavefront(costs, self.nearest_open(start)), self.nearest_open(goal)
        )
        shut = cells[np.isinf(self.costs.take(cells))]
        self._is_guessed.flat[shut], self.costs.flat[shut] = True, _ONLY_A_TRAIL
        return self.straightened(start, cells)

    def forget_guesses(self) -> None:
        is_guess = self._is_guessed & ~self._is_trail & (self._clearance < self._radius + _FITS)
        self.costs[is_guess], self._is_guessed[:] = np.inf, False

    @afresh_if_grown
    def mend(self, way: list[Point], robots: list[tuple[complex, float]]) -> Sliced[list[Point]]:
        """Plans the first few metres of the way again. It gives an empty way if that fails."""
        shared, (first, rest) = self.shared, _split(way, _MENDS)
        window = shared.window_round(way[0], _MENDS_WITHIN)
        costs, offsets = self.costs[window].copy(), shared.offsets_in(window, Point(0, 0))
        for centre, radius in robots:
            costs[abs(offsets - centre) < radius + self._radius + 2 * _FITS] += _PAST_A_ROBOT
        numbers = np.pad(shared.cells_at(offsets), 1, constant_values=-1).ravel()
        cells = shared.cell_at(way[0]), self.nearest_open(first[-1], 0.4)
        start, end = (int((numbers == cell).argmax()) for cell in cells)
        flood = Wavefront(np.pad(costs, 1, constant_values=np.inf), start)
        for count, band in enumerate(flood.bands(), 1):
            if end in band:
                return self.straightened(way[0], numbers[flood.way_to(end)]) + rest
            if count % 8 == 0:
                yield
        return []

    def straightened(self, start: Point, cells: Cells) -> list[Point]:
        if not len(cells):
            return []
        places = np.append(complex(*start), self.shared.places_of(cells[len(cells) > 1 :]))
        line = shapely.linestrings(places.real, places.imag).simplify(0.6 * self.shared.resolution)
        return [Point(*xy) for xy in line.coords]

    def _states(self, window: Window) -> NDArray[np.int8]:
        latest = self._latest[window]
        return np.where(latest == UNKNOWN, self.shared.cells[window], latest)

    def _cells_along(self, way: list[Point]) -> Cells:
        corners = np.array([complex(*point) for point in way])
        along = np.append(0, abs(np.diff(corners)).cumsum())
        samples = np.linspace(0, along[-1], 2 + int(2 * along[-1] / self.shared.resolution))
        return self.shared.cells_at(np.interp(samples, along, corners))


def _cells_to(flood: Wavefront, end: int) -> Sliced[Cells]:
    for band in flood.bands():
        yield
        if end in band:
            return np.array(flood.way_to(end))
    return np.empty(0, np.intp)


def _split(way: list[Point], distance: float) -> tuple[list[Point], list[Point]]:
    """Splits a way into its first `distance` metres and the waypoints beyond them."""
    for count in range(2, len(way) + 1):
        if path_length(way[:count]) > distance:
            return [*way[: count - 1], Path(way).point_at(distance)], way[count - 1 :]
    return way, []
