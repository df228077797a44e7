"""Shadowing that lasts: a standard normal number for each pair of places, the same both ways."""

import math
import random
from functools import lru_cache

import numpy as np

_CELL = 1.0
_WAVES = 48


class Patchwork:
    """Drawn anew for each pair of squares."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._between = lru_cache(maxsize=1 << 16)(self._draw)

    def __call__(self, a: complex, b: complex) -> float:
        one, other = (a.real // _CELL, a.imag // _CELL), (b.real // _CELL, b.imag // _CELL)
        return self._between(*one, *other) if one < other else self._between(*other, *one)

    def _draw(self, *cells: float) -> float:
        x1, y1, x2, y2 = map(int, cells)
        return random.Random(f"shadow {self._seed} {x1, y1} {x2, y2}").gauss(0, 1)


class Correlated:
    """Gudmundson's model: when either end moves by d, the correlation is exp(-d / distance).

    It is a sum of plane waves that are drawn from that correlation's spectrum (Wang, Tameh and Nix,
    IEEE Transactions on Vehicular Technology, 2008).
    """

    def __init__(self, seed: int, distance: float) -> None:
        chance = np.random.default_rng(random.Random(f"shadow {seed}").getrandbits(64))
        sizes = np.sqrt((1 - chance.random((2, _WAVES))) ** -2 - 1) / distance
        self._waves = sizes * np.exp(1j * chance.uniform(0, math.tau, (2, _WAVES)))
        self._phases = chance.uniform(0, math.tau, _WAVES)
        self._distance = distance

    def __call__(self, a: complex, b: complex) -> float:
        total = np.cos((np.array([[a, b], [b, a]]) @ self._waves).real + self._phases).sum()
        # The two ways round are alike where the ends are close, and would add up to too much.
        return float(total) / math.sqrt(_WAVES * (1 + math.exp(-2 * abs(a - b) / self._distance)))
