"""Where a disk fits on a fine grid map, as the contour of the distance from its solid cells.

A scanned wall has a corner at nearly every cell, and buffering them all takes seconds.
"""

import math
from itertools import product

import contourpy
import numpy as np
import shapely
from numpy.typing import NDArray

from multihop.world.grids import distances_from
from multihop.world.nav2_map import FREE, OccupancyGrid

_SAMPLES_IN_A_STRIP = 1_500_000
_NEARLY = 0.97  # of the radius; a buffer's rounded corners are as far out


def is_worth_tracing(grid: OccupancyGrid, corners: int, radius: float) -> bool:
    """Whether the grid is fine enough for it, and its walls rough enough."""
    return radius >= 1.5 * grid.resolution and corners > 1000 + grid.cells.size / 300


def contour_at(grid: OccupancyGrid, radius: float) -> shapely.MultiPolygon:
    """To within a twenty-fifth of `radius`."""
    step = grid.resolution / 2  # which puts a sample in the very middle of every gap
    solid = np.pad((grid.cells != FREE).repeat(2, 0).repeat(2, 1), 1, constant_values=1)
    at_corners = solid[:-1, :-1] | solid[1:, :-1] | solid[:-1, 1:] | solid[1:, 1:]
    distances = distances_from(at_corners, math.ceil(radius / step) + 2)
    # A level that a sample meets exactly would make rings that touch.
    level = radius / step + 1e-4
    _open_squeezes(distances, at_corners, level)
    cos, sin = math.cos(grid.origin.yaw), math.sin(grid.origin.yaw)
    turn = step * np.array([[cos, sin], [-sin, cos]])
    parts = shapely.transform(_above(distances, level), lambda at: at @ turn + grid.origin.point)
    return shapely.MultiPolygon([_simplified(part, radius / 25) for part in parts])


def _above(distances: NDArray[np.float32], level: float) -> NDArray[np.object_]:
    """Polygons, traced a strip at a time, since tracing takes 40 bytes for each sample."""
    rows, parts = _SAMPLES_IN_A_STRIP // distances.shape[1] + 1, []
    for first in (firsts := range(0, len(distances) - 1, rows)):
        strip = distances[first : first + rows + 1]
        contours = contourpy.contour_generator(z=strip, fill_type="OuterOffset")
        for points, offsets in zip(*contours.filled(level, math.inf), strict=True):
            outline, *holes = np.split(points + np.array([0, first]), offsets[1:-1])
            parts.append(shapely.Polygon(outline, holes))
    joined = shapely.union_all(parts) if len(firsts) > 1 and parts else shapely.MultiPolygon(parts)
    return np.asarray(shapely.get_parts(joined))


def _simplified(part: shapely.Polygon, tolerance: float) -> shapely.Geometry:
    """GEOS's careful way takes ten times as long, so it is for what the quick way would break."""
    quick = shapely.simplify(part, tolerance, preserve_topology=False)
    is_whole = isinstance(quick, shapely.Polygon) and not quick.is_empty
    if is_whole and len(quick.interiors) == len(part.interiors):
        return quick
    return shapely.simplify(part, tolerance)


def _open_squeezes(distances: NDArray[np.float32], solid: NDArray[np.bool_], level: float) -> None:
    """Between two corners the way can be narrower than a sample, and the contour would close it."""
    least, most, width = _NEARLY * level, level + 0.75, solid.shape[1]
    flat, is_solid = distances.reshape(-1), solid.reshape(-1)
    places = np.flatnonzero((flat >= least) & (flat < most))
    gaps, reach = flat[places], math.ceil(most)
    around = (np.arange(-2, 3)[:, None] * width + np.arange(-2, 3)).ravel()
    squeezes = []
    for rows, columns in product(range(reach + 1), range(-reach, reach + 1)):
        if least <= (gap := math.hypot(rows, columns)) < most:
            middles, way = places[abs(gaps - gap) < 1e-3], rows * width + columns
            squeezes.append(middles[is_solid[middles + way] & is_solid[middles - way]])
    middles = np.concatenate([places[:0], *squeezes])
    near = (middles[:, None] + around).ravel()
    near = near[(flat[near] > level - 0.3) & (flat[near] < level + 0.05)]
    flat[near] = level + 0.05
    flat[middles] += 0.6  # which joins it to the samples that are diagonally next to it
