"""Which frontier to go to: the best metric gain, M = V / distance, as in the paper."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point
from multihop.basics.slices import Sliced
from multihop.onboard.behaviours.explore.pack.driving_map import DrivingMap
from multihop.onboard.behaviours.explore.pack.shared_map import (
    TRIES,
    Cells,
    SharedMap,
    afresh_if_grown,
)
from multihop.world.surfaces import Places

_LEAST_GAIN = 0.03
_AMPLE_GAIN = 0.12  # gain is capped here, or small corners would be left for a second trip
_OVERHEAD = 1.5  # metres added to every trip, for turning and stopping
_WIDE = 1.5  # times the cost of open floor
_SPOTS_APART = 4  # cells
_SPOTS_IN_A_SLICE = 120
_MISSED_APART = 2.5

Weights = Callable[[Places], NDArray[np.float64]]  # from 0, for a place that will not do, to 1


class Choice(NamedTuple):
    """The outcome of a search for a frontier."""

    way: list[Point]  # empty if no frontier will do
    any_left: bool  # whether any frontier can be reached, even one with no weight


@afresh_if_grown
def best_frontier(
    floor: DrivingMap,
    start: Point,
    weigh: Weights,
    area: Callable[[], NDArray[np.bool_] | None] = lambda: None,
    *,
    wide_only: bool = False,
) -> Sliced[Choice]:
    """Finds the way to the frontier with the best weighted gain.

    `wide_only` leaves out corners and cracks, which may hide little or have no way in.
    """
    shared, flood = floor.shared, floor.flood_from(start, area(), sure_only=wide_only)
    best, goal, any_left = 0.0, None, False
    least = _AMPLE_GAIN if wide_only else _LEAST_GAIN
    for band in flood.bands():
        yield
        if _AMPLE_GAIN / (flood.totals[band].min() * shared.resolution + _OVERHEAD) < best:
            break
        spots = _viewpoints(floor, band[shared.failures.take(band) < TRIES])
        spots = spots[floor.costs.take(spots) <= _WIDE] if wide_only else spots
        for first in range(0, len(spots), _SPOTS_IN_A_SLICE):
            cells = spots[first : first + _SPOTS_IN_A_SLICE]
            gains = shared.visibility_gain(cells)
            cells, gains = cells[gains >= least], gains[gains >= least]
            if len(cells):
                any_left = True
                distances = flood.totals[cells] * shared.resolution + _OVERHEAD
                metric = np.minimum(gains, _AMPLE_GAIN) / distances
                metric *= weigh(shared.places_of(cells)) / (1 + 3 * shared.failures.take(cells))
                if metric.max() > best:
                    best, goal = metric.max(), int(cells[metric.argmax()])
                yield
    way = [] if goal is None else floor.straightened(start, np.array(flood.way_to(goal)))
    return Choice(way, any_left)


def is_worth_seeing(shared: SharedMap, place: Point) -> bool:
    cell = shared.cell_at(place)
    if shared.looks_from.item(cell) or shared.failures.item(cell) >= TRIES:
        return False
    return bool(shared.visibility_gain(np.array([cell]))[0] >= _LEAST_GAIN)


@afresh_if_grown
def frontiers_left(floor: DrivingMap) -> Sliced[list[Point]]:
    """Places from which there is more to see, whether or not a robot can get to them."""
    shared, left = floor.shared, list[Point]()
    spots = _viewpoints(floor, np.flatnonzero(shared.is_by_frontier))
    for first in range(0, len(spots), _SPOTS_IN_A_SLICE):
        yield
        cells = spots[first : first + _SPOTS_IN_A_SLICE]
        for place in shared.places_of(cells[shared.visibility_gain(cells) >= _LEAST_GAIN]).tolist():
            point = Point(place.real, place.imag)
            if all(math.dist(point, other) > _MISSED_APART for other in left):
                left.append(point)
    return left


def _viewpoints(floor: DrivingMap, cells: Cells) -> Cells:
    """The cells near a frontier that no robot has looked from, thinned out."""
    shared = floor.shared
    cells = cells[shared.is_by_frontier.take(cells)]
    cells = cells[floor.fits(cells) & (shared.looks_from.take(cells) == 0)]
    cells = cells[floor.costs.take(cells).argsort(kind="stable")]  # so the roomiest is kept
    rows, columns = np.divmod(cells, shared.cells.shape[1])
    squares = rows // _SPOTS_APART * shared.cells.shape[1] + columns // _SPOTS_APART
    return np.asarray(cells.take(np.unique(squares, return_index=True)[1]))
