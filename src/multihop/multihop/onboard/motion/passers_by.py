"""Notices people, as things that have come to stand where the lidar has just seen open floor."""

import math
from collections.abc import Callable

from multihop.onboard.context import Context
from multihop.onboard.motion.sighting import Sighting
from multihop.world.surfaces import Places

# In metres between the bodies:
_SLOWS_WITHIN, _WAITS_WITHIN = 1.2, 0.5
_SLOWEST = 0.4  # of the top speed
_INTO_THE_OPEN, _LEAST_RAYS = 0.15, 5
# In seconds:
_COMPARED_OVER, _TOO_OLD, _REMEMBERED_FOR = 0.3, 1.5, 3.0


class PassersBy:
    """Keeps where somebody was last seen to move near the robot."""

    def __init__(self, context: Context, are_strange: Callable[[Places], Places]) -> None:
        """`are_strange` leaves out the places that are on a teammate."""
        self._context, self._are_strange = context, are_strange
        self._before: Sighting | None = None
        self._place, self._seen_at = 0j, -math.inf

    def see(self, sighting: Sighting) -> None:
        before = self._before
        if before and sighting.at < before.at + _COMPARED_OVER:
            return
        self._before = sighting
        if not (before and sighting.at < before.at + _TOO_OLD and sighting.faces_as(before)):
            return
        here = complex(*self._context.pose.point)
        reach = self._context.config.body.radius + _SLOWS_WITHIN
        near = sighting.places[abs(sighting.places - here) < reach]
        if len(near) >= _LEAST_RAYS:
            moved = near[before.depths(near)[0] < -_INTO_THE_OPEN]
            if len(moved) >= _LEAST_RAYS and len(moved := self._are_strange(moved)) >= _LEAST_RAYS:
                self._place, self._seen_at = moved.item(abs(moved - here).argmin()), sighting.at

    def forget(self) -> None:
        self._before, self._seen_at = None, -math.inf

    @property
    def is_somebody_close(self) -> bool:
        return self._gap < _WAITS_WITHIN

    @property
    def speed_limit(self) -> float:
        if (gap := self._gap) >= _SLOWS_WITHIN:
            return math.inf
        return self._context.max_speed * max(_SLOWEST, gap / _SLOWS_WITHIN)

    @property
    def _gap(self) -> float:
        context = self._context
        if context.timers.now > self._seen_at + _REMEMBERED_FOR:
            return math.inf
        return abs(self._place - complex(*context.pose.point)) - context.config.body.radius
