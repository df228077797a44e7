"""What is in the way that the map does not show: teammates, and whatever the lidar sees."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from multihop.basics.recent import Recent
from multihop.onboard.context import Context
from multihop.onboard.network.link.neighbours import NeighbourTable
from multihop.world.world import World

_NOTHING = np.empty((0, 2))
_RIM = np.array([(math.cos(a), math.sin(a)) for a in np.linspace(0, math.tau, 16, endpoint=False)])
_NEAR = 2.5
_SCAN_LIFETIME = 1.0
_FRESH_BEACONS = 1.5  # periods; where an older beacon says a teammate is, it may no longer be
_CELL = 0.04
_ON_A_WALL = 0.05
_MEMORY = 20.0


class Surroundings:
    def __init__(self, context: Context, neighbours: NeighbourTable) -> None:
        self._context, self._neighbours = context, neighbours
        self._seen = _NOTHING
        self._seen_at = -math.inf
        self._remembered: Recent[tuple[int, int], bool] = Recent(context.timers, _MEMORY)

    def see(self, lidar_points: NDArray[np.float64]) -> None:
        self._seen, self._seen_at = lidar_points, self._context.timers.now

    def seen(self) -> NDArray[np.float64] | None:
        return self._seen if self._context.timers.now - self._seen_at < _SCAN_LIFETIME else None

    def obstacles(self) -> NDArray[np.float64]:
        """Points on everything known to be close by now."""
        context = self._context
        now, here = context.timers.now, context.pose.point
        has_lidar = self.seen() is not None
        oldest = (
            now - _FRESH_BEACONS * context.config.link.beacon_period if has_lidar else -math.inf
        )
        teammates = [
            _RIM * context.config.body.radius + neighbour.beacon.status.position
            for neighbour in self._neighbours.heard.values()
            if neighbour.heard_at > oldest
            and math.dist(here, neighbour.beacon.status.position) < _NEAR
        ]
        return np.concatenate([self._seen if has_lidar else _NOTHING, *teammates])

    def unmapped(self, known: World) -> NDArray[np.float64]:
        """Obstacles other than walls, with those noted lately, lest plans go in circles."""
        points = self.obstacles()
        points = points[np.hypot(*(points - self._context.pose.point).T) < _NEAR]
        ground = known.free_space(_ON_A_WALL).area
        off_the_walls = points[shapely.contains_xy(ground, *points.T)]
        for column, row in np.round(off_the_walls / _CELL).astype(int).tolist():
            self._remembered.put((column, row), True)
        return self.noted()

    def noted(self) -> NDArray[np.float64]:
        cells = [(column * _CELL, row * _CELL) for (column, row), _ in self._remembered.items()]
        return np.array(cells).reshape(-1, 2)

    def has_right_of_way(self) -> bool:
        """Of the robots at work close by, the one with the lowest number has it."""
        here = self._context.pose.point
        rivals = [
            neighbour.number
            for neighbour in self._neighbours.heard.values()
            if neighbour.beacon.status.busy
            and math.dist(here, neighbour.beacon.status.position) < _NEAR / 2
        ]
        return bool(rivals) and self._context.me < min(rivals)

    def forget(self) -> None:
        self._remembered = Recent(self._context.timers, _MEMORY)
