"""A spatial index for things that move."""

import math

from multihop.basics.geometry import Point


class SpatialGrid:
    """Square buckets of numbered points. Queries are cheapest at about the cell's size."""

    def __init__(self, cell: float) -> None:
        self._cell = cell
        self._buckets: dict[tuple[int, int], dict[int, Point]] = {}
        self._bucket_of: dict[int, tuple[int, int]] = {}

    def place(self, number: int, point: Point) -> None:
        key = (int(point.x // self._cell), int(point.y // self._cell))
        old = self._bucket_of.get(number, key)
        if old != key:
            del self._buckets[old][number]
            if not self._buckets[old]:
                del self._buckets[old]
        self._bucket_of[number] = key
        self._buckets.setdefault(key, {})[number] = point

    def within(self, centre: Point, radius: float) -> list[int]:
        """Every point no farther than `radius` from `centre`, in a repeatable order."""
        cell, dist = self._cell, math.dist
        rows = range(int((centre.y - radius) // cell), int((centre.y + radius) // cell) + 1)
        return [
            number
            for column in range(
                int((centre.x - radius) // cell), int((centre.x + radius) // cell) + 1
            )
            for row in rows
            if (bucket := self._buckets.get((column, row)))
            for number, point in bucket.items()
            if dist(centre, point) <= radius
        ]
