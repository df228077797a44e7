"""The cheapest way to each robot, by the links' expected transmissions: a distance vector."""

import math

import numpy as np
from numpy.typing import NDArray

from multihop.onboard.context import Context
from multihop.onboard.network.board.page import BEST_QUALITY, COSTS, NEVER, codes_of
from multihop.onboard.network.link.neighbours import Neighbour, NeighbourTable

_COSTS = COSTS.tolist()
_SHUNS_WEAK_LINKS = 1.3  # a power; a weak link is also the likelier to have been misjudged
_ON_THE_MOVE = 1.5  # times the cost, of going by a robot whose links will not last


class Ways:
    def __init__(self, context: Context, neighbours: NeighbourTable) -> None:
        robots = len(context.team)
        self._me, self._neighbours = context.me, neighbours
        self._told = np.full((robots, robots), NEVER, np.uint8)  # by each neighbour, of each robot
        np.fill_diagonal(self._told, 0)

    def next_hops(self, robot: int) -> list[int]:
        """The best first."""
        told = self._told[:, robot].tolist()
        ways = [
            (self._cost_of(n) + _COSTS[told[n.number]], n.number)
            for n in self._neighbours.linked()
            if told[n.number] < NEVER
        ]
        return [neighbour for _, neighbour in sorted(ways)]

    def told_of(self, robot: int) -> list[float]:
        """The cost from each neighbour, by its own account; infinite for the other robots."""
        heard, told = self._neighbours.heard, self._told[:, robot].tolist()
        return [_COSTS[code] if n in heard else math.inf for n, code in enumerate(told)]

    def reaches_all(self) -> bool:
        return bool(np.isfinite(self.costs()).all())

    def costs(self) -> NDArray[np.float64]:
        """Of the way to each robot."""
        linked = self._neighbours.linked()
        onward = COSTS.take(self._told[[neighbour.number for neighbour in linked]])
        firsts = np.array([self._cost_of(neighbour) for neighbour in linked])
        costs: NDArray[np.float64] = (onward + firsts[:, None]).min(axis=0, initial=np.inf)
        costs[self._me] = 0.0
        return costs

    def write(self, rows: NDArray[np.void], which: slice, is_present: NDArray[np.bool_]) -> int:
        """Gives the number of robots that it has a way to."""
        table, costs = self._neighbours, self.costs()
        heard = np.zeros(len(costs), np.uint8)
        for number, neighbour in table.heard.items():
            heard[number] = max(1, round(BEST_QUALITY * neighbour.quality))
        # Or the cost of a robot that has gone would count up for ever.
        costs[~is_present & (heard == 0)] = np.inf
        self._told[heard == 0] = NEVER
        np.fill_diagonal(self._told, 0)
        rows["cost"] = codes_of(costs[which], COSTS)
        rows["state"] |= heard[which]
        return int(np.isfinite(costs).sum())

    def merge(self, sender: int, rows: NDArray[np.void], which: slice) -> None:
        self._told[sender, which] = rows["cost"]
        neighbour = self._neighbours.heard.get(sender)
        if neighbour and which.start <= self._me < which.stop:
            heard = rows["state"].item(self._me - which.start) & BEST_QUALITY
            neighbour.quality_of_ours = heard / BEST_QUALITY or None

    def _cost_of(self, neighbour: Neighbour) -> float:
        cost: float = self._neighbours.effort(neighbour.number) ** _SHUNS_WEAK_LINKS
        return cost * _ON_THE_MOVE if neighbour.is_moving else cost
