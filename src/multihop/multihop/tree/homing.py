"""One robot's way home: on the map, or by the paper's midpoints of closer neighbours."""

import math
from collections.abc import Callable

from multihop.context import Context
from multihop.geometry import Point
from multihop.tree.berths import berth
from multihop.tree.forest import Tree
from multihop.tree.messages import Summons
from multihop.tree.published import PublishedTree, closest_midpoint
from multihop.wheels import Wheels

_OVERSHOOT = 1.2  # rounds of driving; a robot keeps its heading until the next round


class Homing:
    def __init__(
        self,
        context: Context,
        wheels: Wheels,
        summons: Summons,
        place: int,
        on_arrival: Callable[[], None],
    ) -> None:
        """`place` is this robot's among those that were called."""
        self._context, self._wheels, self._on_arrival = context, wheels, on_arrival
        self._by_midpoints = summons.by_midpoints
        config = context.config
        # With no berth left it goes as near as it can get, and stops when it is blocked.
        self._berth = berth(config.world, config.body, summons.place, place) or summons.place
        self._is_berthing = False

    def round(self, tree: Tree | None) -> None:
        if self._is_berthing:
            return
        closer = tree.closer if isinstance(tree, PublishedTree) else []
        if not self._by_midpoints or (closer and closer[0].hops == 0):
            self._is_berthing = True
            self._wheels.go_to(self._berth, self._on_end)
        elif closer:
            self._head_for(closest_midpoint(self._context.pose.point, [c.position for c in closer]))
        else:
            self._wheels.halt()

    def _head_for(self, target: Point) -> None:
        context, here = self._context, self._context.pose.point
        stride = _OVERSHOOT * context.top_speed * context.config.link.beacon_period
        goal = here.moved(here.bearing(target), max(stride, math.dist(here, target)))
        self._wheels.go_to(self._wheels.nearest_reachable(goal), lambda arrived: None)

    def _on_end(self, arrived: bool) -> None:
        self._is_berthing = False
        if arrived:
            self._on_arrival()
