"""Wandering: straight lines that reflect off the walls of the known map."""

import math

from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.motion.arbiter import Priority

_LONGEST_LEG = 30.0  # seconds


class Wanderer(Behaviour):
    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._wheels, self._planner = services.arbiter.wheels_for(Priority.WANDER), services.planner
        self._heading = 0.0

    def switch(self, *, on: bool) -> None:
        if on and not self._context.config.body.is_station:
            self._wheels.take()
            self._next_leg(arrived=False)
        else:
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
