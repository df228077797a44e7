"""A beam search over several team moves, for the ones that enter the most new cells soonest.

It extends its plans by one robot's step at a time, so its work is linear in the size of the team.
A plan is a row of cell numbers: the chain now, and then after each move.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from multihop.explore.cells import BASE, Chain
from multihop.explore.reach import Field, Numbers, Walks

_DISCOUNT = 0.93
_WIDTH, _ROWS = 200, 1400  # the beam narrows as the team grows


@dataclass(frozen=True)
class Aim:
    worth: Field  # of entering each cell, once
    unease: NDArray[np.float64]  # of each member, in each cell
    snag: float = 0.0  # the cost of a link through a wall, on which the chain may later hang
    greed: float = 0.2  # the share of the beam kept on merit alone; the rest is kept for variety


def look_ahead(chain: Chain, walks: Walks, aim: Aim, depth: int, *, may_swap: bool) -> list[Chain]:
    """Moves that keep the paper's constraints. There are none if walls have stretched a link."""
    size, base = len(chain), walks.number_of(BASE)
    width = min(_WIDTH, _ROWS // (size - 1))
    worth, unease = aim.worth.ravel(), aim.unease.reshape(size, -1)
    plans = np.full((1, size * (depth + 1)), base)
    plans[0, :size] = [walks.number_of(cell) for cell in chain]
    scores = np.zeros(1)
    best = plans[0, :size]
    for move in range(1, depth + 1):
        then, now = (move - 1) * size, move * size
        for i in range(size - 1, 0, -1):
            rows, cells = _steps(plans[:, then:now], plans[:, now : now + size], i, walks, may_swap)
            if not len(rows):
                return _moves_of(best, size, walks)
            gains = worth[cells]
            new = np.flatnonzero(gains)
            gains[new[(plans[rows[new], :now] == cells[new, None]).any(axis=1)]] = 0
            gains += unease[i, plans[rows, then + i]] - unease[i, cells]
            if aim.snag and i < size - 1:
                gains -= aim.snag * walks.is_snagged(cells, plans[rows, now + i + 1])
            totals = scores[rows] + _DISCOUNT**move * gains
            kept = np.argsort(-totals, kind="stable")
            if len(kept) > width:
                places = plans[rows[kept], then:now]
                places[:, i + 1 :] = plans[rows[kept], now + i + 1 : now + size]
                places[:, i] = cells[kept]
                kept = kept[_varied(places, worth.size, width, aim.greed)]
            plans, scores = plans[rows[kept]], totals[kept]
            plans[:, now + i] = cells[kept]
        best = plans[0, : now + size]
        # Of the plans that end with the same chain, one is enough.
        fingerprints = plans[:, now : now + size] @ (np.arange(size) * 7919 + 1) ** 3
        firsts = np.sort(np.unique(fingerprints, return_index=True)[1])
        plans, scores = plans[firsts], scores[firsts]
    return _moves_of(best, size, walks)


def _steps(
    before: Numbers, after: Numbers, i: int, walks: Walks, may_swap: bool
) -> tuple[Numbers, Numbers]:
    """Each step that member `i` may take in each plan, given the steps of those ahead of it."""
    rows, choices = np.nonzero(walks.steps[before[:, i]] >= 0)
    cells = walks.steps[before[rows, i], choices]
    allowed = (walks.rings[cells] <= i) & (walks.squared(cells, before[rows, i - 1]) <= 4)  # E_C
    if i < before.shape[1] - 1:
        allowed &= walks.squared(cells, after[rows, i + 1]) <= 2  # E_S
    rows, cells = rows[allowed], cells[allowed]
    here, ahead = before[rows, i, None], after[rows, i + 1 :]
    clashes = (ahead == cells[:, None]) & (walks.rings[cells, None] > 0)
    if not may_swap:
        clashes |= (
            (ahead == here) & (before[rows, i + 1 :] == cells[:, None]) & (cells[:, None] != here)
        )
    free = ~clashes.any(axis=1)
    return rows[free], cells[free]


def _varied(places: Numbers, cells: int, width: int, greed: float) -> Numbers:
    """Which to keep of plans in order of merit: the best that has each member in each cell."""
    count, size = places.shape
    keys = places + np.arange(size) * cells
    best = np.full(size * cells, count)
    np.minimum.at(best, keys.ravel(), np.arange(count).repeat(size))
    is_wanted = (best[keys] == np.arange(count)[:, None]).any(axis=1)
    is_wanted[: int(width * greed)] = True
    return np.sort(np.argsort(~is_wanted, kind="stable")[:width])


def _moves_of(plan: Numbers, size: int, walks: Walks) -> list[Chain]:
    return [tuple(map(walks.cell_of, row)) for row in plan.reshape(-1, size)[1:].tolist()]
