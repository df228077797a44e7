"""People who walk between random places. They step round robots, but no robot may count on that."""

import cmath
import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from multihop.basics.errors import InputError
from multihop.basics.geometry import Point, Pose, distance_to_line
from multihop.scenario.scenario import Scenario
from multihop.world.body import own_body
from multihop.world.path_planner import Planner

RADIUS = 0.2
_SPEEDS, _PAUSES = (0.6, 1.4), (0.0, 20.0)
_PLACES, _TRIES = 24, 5000
_KEEPS_FROM_A_ROBOT, _STARTS_FROM_A_ROBOT, _PASSES_A_CORNER = 0.15, 1.0, 0.6
_TURNS_BACK_AFTER = 4.0  # seconds
_SIDESTEPS = [cmath.rect(1, math.radians(turn)) for turn in (0, -35, 35, -70, 70, -95, 95)]

Disks = Sequence[tuple[complex, float]]


@dataclass
class _Walker:
    place: complex
    ends: tuple[int, int]  # the places that it walks from and to
    ahead: list[complex] = field(default_factory=list)  # the corners left, the next one last
    behind: list[complex] = field(default_factory=list)
    speed: float = 0.0
    waits: float = 0.0  # seconds
    nearest: float = math.inf  # that it has been to its next corner
    held_for: float = 0.0
    is_aside: bool = False  # of its planned way, and so it may meet a wall


class People:
    """Each pauses at a place, walks to another, and turns back if its way stays shut."""

    def __init__(self, scenario: Scenario) -> None:
        self._chance, self._world = random.Random(f"people {scenario.seed}"), scenario.true_world
        self._planner = Planner(self._world, own_body(RADIUS, _SPEEDS[1]))
        self._places = self._draw_places([robot.at for robot in scenario.robots])
        self._way = cache(self._plan)
        starts = [self._chance.randrange(_PLACES) for _ in range(scenario.world.people)]
        self._walkers = [_Walker(complex(*self._places[n]), (n, n)) for n in starts]

    @property
    def disks(self) -> list[tuple[complex, float]]:
        return [(walker.place, RADIUS) for walker in self._walkers]

    def walk(self, seconds: float, robots: Disks, shut_doors: Sequence[Sequence[complex]]) -> None:
        for walker in self._walkers:
            if walker.waits > 0:
                walker.waits -= seconds
            elif walker.ahead:
                self._step(walker, seconds, robots, shut_doors)
            else:
                start, end = walker.ends = walker.ends[1], self._chance.randrange(_PLACES)
                walker.ahead, walker.behind = list(self._way(start, end)), []
                walker.speed = self._chance.uniform(*_SPEEDS)

    def _draw_places(self, robots: list[Point]) -> list[Point]:
        assert self._world.floor
        (centre, length, width), chance = self._world.floor, self._chance
        room, places = self._planner.roomy_space.room_at(robots[-1]), []
        for _ in range(_TRIES):
            offset = Pose(chance.uniform(-0.5, 0.5) * length, chance.uniform(-0.5, 0.5) * width)
            place = centre.compose(offset).point
            is_apart = all(math.dist(place, robot) > _STARTS_FROM_A_ROBOT for robot in robots)
            if is_apart and room and room.nearest(place) == place:
                places.append(place)
            if len(places) == _PLACES:
                return places
        raise InputError("world.people: the floor round the robots has no room for them to walk")

    def _plan(self, start: int, end: int) -> list[complex]:
        way = self._planner.plan(self._places[start], self._places[end]) or []
        return [complex(*corner) for corner in reversed(way)]

    def _step(
        self, walker: _Walker, seconds: float, robots: Disks, doors: Sequence[Sequence[complex]]
    ) -> None:
        here, stride = walker.place, walker.speed * seconds
        gap = abs(way := walker.ahead[-1] - here)
        near = [(at, radius) for at, radius in robots if abs(at - here) < radius + 1]
        if gap <= stride or (near and gap < _PASSES_A_CORNER):
            walker.behind.append(walker.ahead.pop())
            walker.nearest, walker.is_aside = math.inf, walker.is_aside or gap > stride
            walker.waits = 0.0 if walker.ahead else self._chance.uniform(*_PAUSES)
            return
        for turn in _SIDESTEPS if near or walker.is_aside else _SIDESTEPS[:1]:
            there = here + way / gap * stride * turn
            may_meet_a_wall = walker.is_aside or turn != 1
            if self._is_free(here, there, near, doors) and not (
                may_meet_a_wall and self._world.surfaces.come_within(RADIUS / 2, [here, there])
            ):
                walker.place, walker.is_aside = there, bool(may_meet_a_wall)
                break
        if not near and gap < 2 * stride:
            walker.is_aside = False
        walker.held_for = 0.0 if gap < walker.nearest - 0.01 else walker.held_for + seconds
        walker.nearest = min(walker.nearest, gap)
        if walker.held_for > _TURNS_BACK_AFTER:
            walker.ahead, walker.behind = walker.behind, walker.ahead
            walker.ends, walker.nearest = walker.ends[::-1], math.inf

    @staticmethod
    def _is_free(
        here: complex, there: complex, robots: Disks, doors: Sequence[Sequence[complex]]
    ) -> bool:
        """A step away from something that is already too close is always free."""
        return not any(
            abs(there - at) < min(RADIUS + radius + _KEEPS_FROM_A_ROBOT, abs(here - at))
            for at, radius in robots
        ) and not any(
            distance_to_line(there, door) < min(RADIUS, distance_to_line(here, door))
            for door in doors
        )
