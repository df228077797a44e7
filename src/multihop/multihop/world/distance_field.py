"""About how far each place is from the nearest wall, worked out a tile at a time as it is needed.

A look-up costs a tenth of a call to GEOS, and settles all but the close cases.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from multihop.world.grids import distances_from

_PER_METRE, _TILE, _REACH = 32, 96, 20  # the last two are in samples
_TILES_KEPT = 1024
# A place and a wall are each taken to the nearest sample, and a wall is marked at short intervals.
_ERROR = (math.sqrt(2) + 0.25) / _PER_METRE
_SHORTEST_STRIDE = 0.03
_LONGEST_WAY = 1.5  # a longer one might need many new tiles

FacesIn = Callable[[float, float, float, float], NDArray[np.complex128]]  # a box's, as [face, end]


class DistanceField:
    def __init__(self, faces_in: FacesIn) -> None:
        self._faces_in = faces_in
        self._tile = lru_cache(maxsize=_TILES_KEPT)(self._measure)

    def at_least(self, place: complex) -> float:
        """The distance from there to the nearest wall is no less."""
        column, row = round(place.real * _PER_METRE), round(place.imag * _PER_METRE)
        return self._tile(column // _TILE, row // _TILE)[row % _TILE * _TILE + column % _TILE]

    def shows_clear(self, distance: float, way: Sequence[complex]) -> bool:
        """True only if no wall is within `distance` of the line through these places."""
        start, square = way[0], distance * distance
        if (at_start := self.at_least(start)) <= distance:
            return False
        for end in way[1:]:
            length = abs(end - start)
            if at_start - length > distance:
                at_start -= length
            elif length > _LONGEST_WAY or (at_end := self.at_least(end)) <= distance:
                return False
            else:
                # An empty disk clears the strip round the line for half a chord either way.
                done = math.sqrt(at_start * at_start - square)
                last = length - math.sqrt(at_end * at_end - square)
                while done < last:
                    here = self.at_least(start + (end - start) * (done / length))
                    if here < math.hypot(distance, _SHORTEST_STRIDE):
                        return False
                    done += math.sqrt(here * here - square)
                at_start = at_end
            start = end
        return True

    def _measure(self, column: int, row: int) -> Sequence[float]:
        size, low = _TILE + 2 * _REACH, complex(column * _TILE - _REACH, row * _TILE - _REACH)
        box = np.array([low, low + complex(size, size)]).view(float) / _PER_METRE
        faces = self._faces_in(*box) * _PER_METRE - low
        if not len(faces):
            return _OPEN
        # Only so much of a face can be in the tile.
        along = faces[:, 1] - faces[:, 0] + 1e-9
        lengths, middle = abs(along), ((complex(size, size) / 2 - faces[:, 0]) / along).real
        first, last = np.clip([middle - size / lengths, middle + size / lengths], 0, 1)
        counts = (2 * lengths * (last - first)).astype(int) + 2
        face = np.repeat(np.arange(len(faces)), counts)
        nth = np.arange(len(face)) - (counts.cumsum() - counts)[face]
        shares = first[face] + nth * ((last - first) / (counts - 1))[face]
        marks = (faces[face, 0] + along[face] * shares).view(float).round().astype(int)
        columns, rows = marks.reshape(-1, 2).T.clip(-1, size)
        is_marked = np.zeros((size + 1, size + 1), bool)  # the last row and column take the rest
        is_marked[rows, columns] = True
        samples = distances_from(is_marked[:-1, :-1], _REACH)[_REACH:-_REACH, _REACH:-_REACH]
        return _as_metres(samples)


def _as_metres(samples: NDArray[np.float32]) -> Sequence[float]:
    """A view that is quicker to index than an array."""
    return (samples / _PER_METRE - _ERROR).ravel().data


_OPEN = _as_metres(np.full(_TILE**2, _REACH, np.float32))
