"""How long the drives between places take. A path is planned only when a choice depends on it."""

import math
from collections.abc import Callable
from typing import TypeVar

from multihop.basics.geometry import Point
from multihop.basics.slices import Sliced
from multihop.onboard.context import Context
from multihop.world.path_planner import Planner

T = TypeVar("T")
Leg = tuple[Point | None, Point]  # a start of None is the robot's position

_MOVED = 0.4  # metres of motion, after which a path from the robot is planned again
_MOST_KEPT = 4096


class TravelTimes:
    """Caches path lengths. It gives a lower bound for any leg that `measure` has not planned."""

    def __init__(self, context: Context, planner: Planner) -> None:
        self.guessed: list[Leg] = []  # the legs for which only a lower bound was given
        self._context, self._planner = context, planner
        self._between: dict[Leg, float] = {}
        self._from_here: dict[Point, tuple[Point, float]] = {}
        self._turning = math.pi / context.config.body.max_turn if context.config.body.radius else 0

    def seconds(self, start: Point | None, goal: Point) -> float:
        """The driving time, which is infinite if there is no path."""
        if start is None:
            return self.metres(start, goal) / self._context.max_speed
        metres = self._between.get((start, goal)) or self.metres(start, goal)
        return metres / self._context.max_speed + self._turning

    def metres(self, start: Point | None, goal: Point) -> float:
        if start is None:
            here = self._context.pose.point
            then, metres = self._from_here.get(goal, (None, 0.0))
            if then is None or (moved := math.dist(then, here)) > _MOVED:
                self.guessed.append((start, goal))
                is_bounded = then is not None and metres < math.inf
                metres = max(math.dist(here, goal), metres - moved if is_bounded else 0.0)
        elif (known := self._between.get((start, goal))) is not None:
            metres = known
        else:
            self.guessed.append((start, goal))
            metres = math.dist(start, goal)
        return metres

    def exactly(self, reckon: Callable[[], T]) -> Sliced[T]:
        """What `reckon` gives once every leg that it asks about has been planned."""
        while True:
            self.guessed.clear()
            answer = reckon()
            if not self.guessed:
                return answer
            yield from self.measure_each(self.guessed)

    def measure_each(self, legs: list[Leg]) -> Sliced[None]:
        for leg in dict.fromkeys(legs):
            self.measure(*leg)
            yield

    def forget(self) -> None:
        self._between.clear()
        self._from_here.clear()

    def measure(self, start: Point | None, goal: Point) -> None:
        if len(self._between) + len(self._from_here) > _MOST_KEPT:
            self.forget()
        here = self._context.pose.point
        metres = self._planner.distance(start or here, goal)
        if start is None:
            self._from_here[goal] = here, math.inf if metres is None else metres
        elif metres is None:
            self._between[start, goal] = math.inf
        else:
            self._between[start, goal] = self._between[goal, start] = metres
