"""Wandering: straight lines that reflect off the walls of the known map."""

import math

from multihop.context import Context
from multihop.wheels import Wheels
from multihop.world.planner import Planner

_LONGEST_LEG = 30.0  # seconds


class Wanderer:
    def __init__(self, context: Context, wheels: Wheels, planner: Planner) -> None:
        self._context, self._wheels, self._planner = context, wheels, planner
        self._heading = 0.0

    def start(self) -> None:
        self._wheels.take()
        self._next_leg(arrived=False)

    def stop(self) -> None:
        self._wheels.release()

    def _next_leg(self, arrived: bool) -> None:
        if not arrived:
            self._heading = self._context.random.uniform(-math.pi, math.pi)
        here = self._context.pose.point
        room = self._planner.roomy_space.room_at(here)
        if room is None:
            return
        start, heading = room.nearest(here), self._heading
        distance, wall_direction = room.first_hit(start, heading)
        longest = _LONGEST_LEG * self._context.config.body.max_speed
        if distance <= longest:
            self._heading = 2 * wall_direction - heading
        self._wheels.go_to(start.moved(heading, min(distance, longest)), self._next_leg)
