"""The faces of a world's walls and fence, indexed for what sensors and radios ask most often."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.polygon import orient

from multihop.basics.geometry import Point

Places = NDArray[np.complex128]  # x + iy, since one operation then turns or measures them all

_BUNCH = 16  # faces that lie close together, and are ruled out together
_FEW = 100  # bunches times lines; ruling out so few would take longer than it saves
_CELL = 0.5
_GRAZE = 1e-7
_LONG = 1e3


def edges_of(area: shapely.Geometry) -> NDArray[np.float64]:
    """The pieces of an area's boundary, as [edge, end, xy], with the area on their left."""
    rings = shapely.get_rings([orient(part) for part in shapely.get_parts(area)])
    points, ring = shapely.get_coordinates(rings, return_index=True)
    edges: NDArray[np.float64] = np.stack([points[:-1], points[1:]], 1)[ring[:-1] == ring[1:]]
    return edges


def as_places(points: NDArray[np.float64]) -> Places:
    return np.ascontiguousarray(points, dtype=float).view(complex)[..., 0]


def as_points(places: Places) -> NDArray[np.float64]:
    return places[..., None].view(float)


def as_lines(starts: Places, ends: Places) -> NDArray[np.object_]:
    both = np.empty((len(starts), 2), complex)
    both[:, 0], both[:, 1] = starts, ends
    return np.asarray(shapely.linestrings(as_points(both)))


class Surfaces:
    """Each face runs from its first end to its second with the ground on its left."""

    def __init__(self, ground: shapely.Geometry) -> None:
        self._ground = ground
        self._faces = edges_of(ground).reshape(-1, 2, 2)
        self._near_cell = lru_cache(maxsize=4096)(self._look_round_cell)

    def near(self, point: Point, distance: float) -> Places:
        """As [face, end]. It gives some that are farther, too."""
        cells = math.ceil(distance / _CELL * 2) / 2
        return self._near_cell(point[0] // _CELL, point[1] // _CELL, cells)

    def distance_from(self, point: Point) -> float:
        return float(self._index.query_nearest(shapely.points(point), return_distance=True)[1][0])

    def come_within(self, distance: float, way: Sequence[complex]) -> bool:
        line = shapely.linestrings(np.array(way).view(float).reshape(-1, 2))
        return bool(shapely.dwithin(self._outline, line, distance))

    def are_within(self, distance: float, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        return np.asarray(shapely.dwithin(self._outline, shapely.points(points), distance))

    def crossings(self, start: complex, ends: Sequence[complex]) -> tuple[list[int], list[float]]:
        """For the line to each end: how many walls it goes through, and how many metres of them.

        A line that only touches a corner, or runs along a face, goes through nothing.
        """
        lines = [end - start for end in ends]
        # Each of these turns its line onto the real axis.
        turns = [line.conjugate() / abs(line) if line else 1j for line in lines]
        found = [([0, 0], [0.0, 0.0], abs(line) - _GRAZE) for line in lines]
        for i, first, second in self._astride(start, lines, turns):
            a, b = (first - start) * turns[i], (second - start) * turns[i]
            counts, metres, length = found[i]
            if (
                a.imag != b.imag
                and _GRAZE < (along := (b * a.conjugate()).imag / (b - a).imag) < length
            ):
                for side, hair in (0, _GRAZE), (1, -_GRAZE):  # the line is tried a hair either way
                    if (a.imag > hair) != (b.imag > hair):
                        counts[side] += 1
                        metres[side] += along if a.imag > b.imag else -along  # out, or in
        return [(min(f[0]) + 1) // 2 for f in found], [max(0.0, min(f[1])) for f in found]

    def _astride(
        self, start: complex, lines: list[complex], turns: list[complex]
    ) -> Iterable[tuple[int, complex, complex]]:
        """Each line's number, and the ends of each face that it may cross."""
        faces, centres, radii = self._bunches
        turned = np.array(turns)[:, None]
        if len(centres) * len(lines) <= _FEW:
            faces = faces.reshape(2, -1)
            first, second = ((faces - start)[:, None] * turned).imag
            line, face = (first * second <= _GRAZE * _LONG).nonzero()
            return zip(line.tolist(), *faces[:, face].tolist(), strict=True)
        seen = (centres - start) * turned
        line, bunch = (abs(seen.imag) <= radii).nonzero()
        along, reach = seen.real[line, bunch], radii[bunch]
        is_near = (along >= -reach) & (along - reach <= np.abs(lines)[line])
        line, near = line[is_near], faces[:, bunch[is_near]]
        sides = ((near - start) * turned[line]).imag
        row, column = (sides[0] * sides[1] <= _GRAZE * _LONG).nonzero()
        return zip(line[row].tolist(), *near[:, row, column].tolist(), strict=True)

    def _look_round_cell(self, column: float, row: float, cells: float) -> Places:
        box = np.array([column - cells, row - cells, column + 1 + cells, row + 1 + cells]) * _CELL
        return as_places(self._faces[np.sort(self._index.query(shapely.box(*box)))])

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self._faces))

    @cached_property
    def _outline(self) -> shapely.Geometry:
        outline = self._ground.boundary
        shapely.prepare(outline)
        return outline

    @cached_property
    def _bunches(self) -> tuple[Places, Places, NDArray[np.float64]]:
        """The faces as [end, bunch, face], and the centre and radius of a disk round each bunch."""
        faces = as_places(self._faces)
        middles = faces.mean(axis=1)
        strip = _BUNCH * math.ceil(math.sqrt(len(faces) / _BUNCH + 1))
        faces = faces[np.lexsort([middles.imag, middles.real.argsort().argsort() // strip])]
        filling = np.broadcast_to(faces[-1:, :1], (-len(faces) % _BUNCH, 2))  # of no length
        bunches = np.concatenate([faces, filling]).T.reshape(2, -1, _BUNCH)
        centres = bunches.mean(axis=(0, 2))
        return bunches, centres, abs(bunches - centres[:, None]).max(axis=(0, 2)) + 2 * _GRAZE
