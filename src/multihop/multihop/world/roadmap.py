"""The shortest ways between the corners of a room: its reduced visibility graph.

A shortest path bends only at corners that jut into the room, and only ever grazes them. A room with
few corners has every such line. One with thousands has the short ones and a triangulation, so its
ways are nearly the shortest once they are pulled taut.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from multihop.world.graph_search import ROOT, LargeGraph, Numbers, SmallGraph, Tree
from multihop.world.surfaces import Places, as_lines, as_places, as_points

Sight = Callable[[Places, Places], NDArray[np.bool_]]  # whether each start sees its end

_FEW = 500  # corners
_PAIRS = 1_000_000  # of corners that are tried, where there are more
_FEWEST_NEIGHBOURS = 150  # that a typical corner is tried against
_MOST_PLACES_ON_A_WALL = 50
_SHAKE = 1e-6
_LOOKAHEAD = 12
_TREES_KEPT = 16


class Corners(NamedTuple):
    places: Places
    back: Places  # the way to the vertex before, conjugated, or 0 where any line will do
    on: Places  # and to the one after

    @classmethod
    def of(cls, edges: Places) -> "Corners":
        """`edges` are whole rings, in order, with the free side on their left."""
        along = edges[:, 1] - edges[:, 0]
        before = np.arange(len(edges)) - 1
        firsts = np.flatnonzero(edges[before, 1] != edges[:, 0])
        before[firsts] = np.roll(firsts, -1) - 1
        return cls(edges[:, 0], -along[before].conj(), along.conj()).take(
            (along[before].conj() * along).imag < 0
        )

    def take(self, which: NDArray[np.bool_]) -> "Corners":
        return Corners(self.places[which], self.back[which], self.on[which])

    def and_also(self, more: "Corners") -> "Corners":
        return Corners(*map(np.append, self, more))

    def are_grazed(self, which: Numbers, lines: Places) -> NDArray[np.bool_]:
        return (lines * self.back[which]).imag * (lines * self.on[which]).imag >= -1e-9

    def pairs_that_graze(self, a: Numbers, b: Numbers) -> tuple[Numbers, Numbers]:
        for _ in range(2):
            kept = self.are_grazed(a, self.places[b] - self.places[a])
            a, b = b[kept], a[kept]
        return a, b


class Roadmap:
    def __init__(
        self, corners: Corners, a: Numbers, b: Numbers, sight: Sight, reach: float
    ) -> None:
        """Corner `a[i]` sees `b[i]`. Every line that is needed is there, up to `reach` long."""
        self._corners, self._a, self._b, self._sight, self._reach = corners, a, b, sight, reach
        kind, places = SmallGraph if reach == math.inf else LargeGraph, corners.places
        self._graph = kind(len(places), a, b, np.abs(places[a] - places[b]))
        self._tree_to = lru_cache(maxsize=_TREES_KEPT)(self._search)

    @classmethod
    def of(cls, edges: Places, sight: Sight) -> "Roadmap":
        corners, reach = Corners.of(edges), math.inf
        if len(corners.places) <= _FEW:
            a, b = corners.pairs_that_graze(*np.triu_indices(len(corners.places), 1))
        else:
            corners, a, b, reach = _short_lines(corners, edges)
        seen = sight(corners.places[a], corners.places[b])
        return cls(corners, a[seen], b[seen], sight, reach)

    def round(self, obstacles: shapely.Geometry, tips: Corners, sight: Sight) -> "Roadmap":
        """`tips` are the obstacles' corners that are in the room, and `sight` knows of both."""
        corners, a, b = self._corners.and_also(tips), self._a, self._b
        places, (left, bottom, right, top) = corners.places, obstacles.bounds
        sides = [places.real < left, places.imag < bottom, places.real > right, places.imag > top]
        beyond = np.packbits(sides, axis=0)[0]
        is_cut = (beyond[a] & beyond[b]) == 0
        is_cut[is_cut] = shapely.intersects(
            obstacles, as_lines(places[a[is_cut]], places[b[is_cut]])
        )
        low, high = complex(left, bottom), complex(right, top)
        near = np.flatnonzero(
            abs(places - (low + high) / 2) < abs(high - low) / 2 + self._reach / 2
        )
        new = np.arange(len(self._corners.places), len(places))
        new, near = np.repeat(new, len(near)), np.tile(near, len(new))
        new, near = corners.pairs_that_graze(new[new > near], near[new > near])
        seen = sight(places[new], places[near])
        a, b = np.append(a[~is_cut], new[seen]), np.append(b[~is_cut], near[seen])
        return Roadmap(corners, a, b, sight, self._reach)

    def path(self, start: complex, goal: complex) -> list[complex] | None:
        tree, places, firsts = self._tree_to(goal), self._corners.places, self._in_sight(start)
        totals = abs(places[firsts] - start) + tree.lengths[firsts]
        if totals.min(initial=math.inf) == math.inf:
            return None
        path, corner = [start], firsts.item(totals.argmin())
        while corner != ROOT:
            path.append(places.item(corner))
            corner = tree.onward.item(corner)
        path.append(goal)
        return path if self._reach == math.inf else self._taut(path)

    def _search(self, goal: complex) -> Tree:
        lasts = self._in_sight(goal)
        return self._graph.search(lasts, np.abs(self._corners.places[lasts] - goal))

    def _in_sight(self, place: complex) -> Numbers:
        """The corners that a shortest path from there might make for."""
        places, reach = self._corners.places, self._reach
        gaps = abs(places - place)
        while True:
            which = np.flatnonzero(gaps < 2 * reach)
            is_likely = self._corners.are_grazed(which, places[which] - place)
            if reach < math.inf:  # the line that is wanted may be too long, so any near one will do
                is_likely |= gaps[which] < reach / 2
            which = which[is_likely]
            which = which[self._sight(np.full(len(which), place), places[which])]
            if len(which) or reach > 2 * gaps.max(initial=0):
                return which
            reach *= 4

    def _taut(self, path: list[complex]) -> list[complex]:
        """The shortest that skips some of the path's bends."""
        places = np.array(path)
        ends, skips = np.divmod(np.arange(len(path) * _LOOKAHEAD), _LOOKAHEAD)
        starts, ends = (ends - skips - 1)[ends > skips], ends[ends > skips]
        is_open = ends - starts == 1
        is_open[~is_open] = self._sight(places[starts[~is_open]], places[ends[~is_open]])
        best, before = [0.0] + [math.inf] * len(path), [0] * len(path)
        for start, end in zip(starts[is_open].tolist(), ends[is_open].tolist(), strict=True):
            if (length := best[start] + abs(path[end] - path[start])) < best[end] + 1e-9:
                best[end], before[end] = length, start
        kept = [len(path) - 1]
        while kept[-1]:
            kept.append(before[kept[-1]])
        return [path[index] for index in reversed(kept)]


def _short_lines(corners: Corners, edges: Places) -> tuple[Corners, Numbers, Numbers, float]:
    """It adds places along the longer walls, which join the two ends of a bare corridor."""
    places = corners.places
    nth_nearest = min(max(_PAIRS // len(places), _FEWEST_NEIGHBOURS), len(places) // 2) - 1
    samples = places[:: len(places) // 100]
    reaches = sorted(np.partition(abs(places - at), nth_nearest)[nth_nearest] for at in samples)
    reach = float(reaches[len(reaches) // 2])
    pairs = [corners.pairs_that_graze(*some) for some in _pairs_within(reach, places)]
    along = edges[:, 1] - edges[:, 0]
    counts = np.minimum(abs(along) // (reach / 4), _MOST_PLACES_ON_A_WALL).astype(int)
    edge = np.repeat(np.arange(len(edges)), counts)
    nth = np.arange(len(edge)) - np.repeat(counts.cumsum() - counts, counts)
    extra = edges[edge, 0] + along[edge] * (nth + 1) / (counts[edge] + 1)
    corners = corners.and_also(Corners(extra, 0 * extra, 0 * extra))
    a, b = np.concatenate([*pairs, _triangulation(corners.places)], axis=1)
    keys = np.sort(np.minimum(a, b) * len(corners.places) + np.maximum(a, b))
    a, b = np.divmod(keys[np.append(True, keys[1:] != keys[:-1])], len(corners.places))
    return corners, a, b, reach


def _pairs_within(reach: float, places: Places) -> Iterator[tuple[Numbers, Numbers]]:
    """A strip of the map at a time, which keeps the arrays small."""
    strips = (places.imag - places.imag.min()) // reach
    for strip in sorted(set(strips.tolist())):
        both = np.flatnonzero((strips == strip) | (strips == strip + 1))
        both = both[places.real[both].argsort()]
        near, is_ours = places[both], strips[both] == strip
        counts = near.real.searchsorted(near.real + reach) - np.arange(len(both)) - 1
        a = np.repeat(np.arange(len(both)), counts)
        b = a + 1 + np.arange(len(a)) - np.repeat(counts.cumsum() - counts, counts)
        gaps = near[a] - near[b]
        kept = np.flatnonzero((gaps.real**2 + gaps.imag**2 <= reach**2) & (is_ours[a] | is_ours[b]))
        yield both[a[kept]], both[b[kept]]


def _triangulation(places: Places) -> Numbers:
    """Delaunay's, as [end, line]."""
    # Shaken a little, since a grid puts many places on one line or circle.
    shaken = places - places[0] + _SHAKE * np.exp(1j * np.arange(len(places)) ** 2)
    lines = shapely.delaunay_triangles(shapely.linestrings(as_points(shaken)), only_edges=True)
    order = shaken.argsort()
    ends = shaken[order].searchsorted(as_places(shapely.get_coordinates(lines)))
    return np.asarray(order[ends].reshape(-1, 2).T)
