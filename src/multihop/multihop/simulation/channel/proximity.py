"""Who is within a fixed distance of whom, kept up to date as all of them move.

The pairs that are nearly within it are found with a spatial index, and only those are measured
until some robot has strayed far enough for another pair to matter (a Verlet list).
"""

from bisect import bisect_left

import numpy as np
import shapely
from numpy.typing import NDArray

_SKIN = 0.4  # of the distance
_FEW = 32  # robots; among more, some pair is always about to part

Numbers = NDArray[np.intp]


class Proximity:
    def __init__(self, count: int, distance: float) -> None:
        self.places = np.full(count, complex(np.nan, np.nan))  # call `update` after a change
        self.near: list[list[int]] = [[] for _ in range(count)]  # replaced, and never changed
        self._distance = distance
        self._indexed_at = self.places.copy()
        self._pairs: Numbers = np.empty((2, 0), np.intp)
        self._is_near = np.empty(0, bool)
        self._measured_at, self._slack = self.places.copy(), 0.0  # a move that changes nothing

    def update(self) -> None:
        count, places = len(self.places), self.places
        if self._slack and max(map(abs, (places - self._measured_at).tolist())) < self._slack:
            return
        strayed = ~(np.abs(places - self._indexed_at) <= _SKIN / 2 * self._distance)
        if (strayed & np.isfinite(places)).any():
            before = self._pairs[:, self._is_near]
            self._index()
            self._is_near = self._measure()
            after = self._pairs[:, self._is_near]
            old, new = (ones * count + others for ones, others in (before, after))
            changed = np.divmod(np.setxor1d(old, new, assume_unique=True), count)
        else:
            was_near, self._is_near = self._is_near, self._measure()
            flipped = self._pairs[:, np.flatnonzero(was_near != self._is_near)]
            changed = flipped[0], flipped[1]
        self._toggle(changed[0].tolist(), changed[1].tolist())

    def _index(self) -> None:
        self._indexed_at = self.places.copy()
        placed = np.flatnonzero(np.isfinite(self.places))
        x, y, reach = (
            self.places.real[placed],
            self.places.imag[placed],
            (1 + _SKIN) * self._distance,
        )
        tree = shapely.STRtree(shapely.points(x, y))
        # Only to the right, so that a pair is found once unless its robots are one above the other.
        a, b = placed[tree.query(shapely.box(x, y - reach, x + reach, y + reach))]
        gaps = self.places[b] - self.places[a]
        keep = (np.abs(gaps) <= reach) & ((gaps.real > 0) | (a < b))
        self._pairs = np.sort([a[keep], b[keep]], axis=0)

    def _measure(self) -> NDArray[np.bool_]:
        gaps = self.places[self._pairs[0]] - self.places[self._pairs[1]]
        is_near: NDArray[np.bool_] = gaps.real**2 + gaps.imag**2 <= self._distance**2
        if len(self.places) <= _FEW:
            self._measured_at, skin = self.places.copy(), _SKIN / 2 * self._distance
            strayed = np.abs(self.places - self._indexed_at).max()
            self._slack = min(skin - strayed, abs(abs(gaps) - self._distance).min(initial=skin) / 2)
        return is_near

    def _toggle(self, ones: list[int], others: list[int]) -> None:
        near = self.near
        for number in {*ones, *others}:
            near[number] = near[number].copy()
        for one, other in zip(ones + others, others + ones, strict=True):
            row = near[one]
            place = bisect_left(row, other)
            if place < len(row) and row[place] == other:
                del row[place]
            else:
                row.insert(place, other)
