"""A spatial index for things that move."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from multihop.geometry import Point

_COLUMN = 1 << 40  # a cell's key is its column times this, plus its row


class SpatialGrid:
    """Square buckets of numbered points. Queries are cheapest at about the cell's size.

    Points are kept as complex numbers, whose distances Python works out fastest.
    """

    def __init__(self, cell: float) -> None:
        self._cell = cell
        self._places: dict[int, complex] = {}
        self._buckets: dict[int, list[int]] = {}
        self._key_of: dict[int, int] = {}

    def __contains__(self, number: int) -> bool:
        return number in self._places

    def __getitem__(self, number: int) -> Point:
        place = self._places[number]
        return Point(place.real, place.imag)

    def place(self, number: int, point: Point) -> None:
        self._places[number] = complex(*point)
        self._refile(number)

    def move_many(
        self, numbers: Sequence[int], before: NDArray[np.complex128], after: NDArray[np.complex128]
    ) -> None:
        self._places.update(zip(numbers, after.tolist(), strict=True))
        cell = self._cell
        crossed = (before.real // cell != after.real // cell) | (
            before.imag // cell != after.imag // cell
        )
        for index in np.flatnonzero(crossed).tolist():
            self._refile(numbers[index])

    def within(self, centre: Point, radius: float) -> list[int]:
        """Every point no farther than `radius` from `centre`, in a repeatable order."""
        return self._within(complex(*centre), radius)

    def near(self, number: int, radius: float) -> list[int]:
        """The same round one of the points, which is left out."""
        found = self._within(self._places[number], radius)
        found.remove(number)
        return found

    def _within(self, centre: complex, radius: float) -> list[int]:
        cell, buckets, places = self._cell, self._buckets, self._places
        x, y = centre.real, centre.imag
        left, right = int((x - radius) // cell), int((x + radius) // cell)
        rows = range(int((y - radius) // cell), int((y + radius) // cell) + 1)
        candidates: list[int] = []
        for column in range(left * _COLUMN, right * _COLUMN + 1, _COLUMN):
            for row in rows:
                candidates += buckets.get(column + row, ())
        return [number for number in candidates if abs(places[number] - centre) <= radius]

    def _refile(self, number: int) -> None:
        place, old = self._places[number], self._key_of.get(number)
        key = int(place.real // self._cell) * _COLUMN + int(place.imag // self._cell)
        if key == old:
            return
        if old is not None:
            self._buckets[old].remove(number)
            if not self._buckets[old]:
                del self._buckets[old]
        self._key_of[number] = key
        self._buckets.setdefault(key, []).append(number)
