"""Lets another navigator, such as Nav2, find the way. It only suggests; the guard still decides."""

import math
from typing import NamedTuple

from multihop.context import Context
from multihop.geometry import STILL, Velocity
from multihop.link.neighbours import NeighbourTable
from multihop.motion import guard
from multihop.motion.driver import ARRIVAL_RADIUS, AT_GOAL, GIVE_UP_AFTER, Driver, Order

_SUGGESTION_LIFETIME = 0.3
_HELD_BELOW = 0.25  # of the speed suggested
_EXCUSED_FOR = (
    30.0  # seconds after being held, in which the navigator may give up and be sent again
)
_MOVED = 0.1


class Errand(NamedTuple):
    order: Order
    attempt: int


class ExternalDriver(Driver):
    """Blind drives stay with the built-in driver, because a navigator would plan on a map."""

    def __init__(self, context: Context, neighbours: NeighbourTable) -> None:
        super().__init__(context, neighbours)
        self._attempt = 0
        self._suggestion, self._suggested_at = STILL, -math.inf
        self._held_at = -math.inf
        self._stood_at = context.pose.point

    @property
    def errand(self) -> Errand | None:
        return Errand(self.order, self._attempt) if self.order and not self.order.blind else None

    def suggest(self, velocity: Velocity) -> None:
        self._suggestion, self._suggested_at = velocity, self._context.timers.now

    def finish(self, errand: Errand, arrived: bool) -> None:
        if errand != self.errand:
            return
        if arrived and math.dist(self.position, errand.order.goal) <= ARRIVAL_RADIUS:
            errand.order.on_end(True)
        elif self._context.timers.now < self._held_at + _EXCUSED_FOR:
            self._attempt += 1
        else:
            errand.order.on_end(False)

    def step(self) -> None:
        if self.order is None or self.order.blind:
            super().step()
            return
        context, now = self._context, self._context.timers.now
        wanted = self._suggestion if now < self._suggested_at + _SUGGESTION_LIFETIME else STILL
        if (speed := _speed(wanted)) > context.top_speed:
            wanted = Velocity(*(part * context.top_speed / speed for part in wanted))
        self.velocity = guard.restrain(self._body, context.pose, wanted, self.region)
        self.is_held = _speed(self.velocity) < _HELD_BELOW * _speed(wanted)
        if self.is_held:
            self._held_at = now
        if self.is_held or math.dist(self.position, self._stood_at) > _MOVED:
            self._stood_at, self._give_up_at = self.position, now + GIVE_UP_AFTER
        arrived = math.dist(self.position, self.order.goal) <= AT_GOAL
        if arrived or now > self._give_up_at:
            self.order.on_end(arrived)


def _speed(velocity: Velocity) -> float:
    return math.hypot(velocity.forward, velocity.left)
