"""The cost of one robot's tasks in an order: the weighted sum of the times until each is done."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.tasks.open_task import OpenTask
from multihop.onboard.behaviours.tasks.travel_times import TravelTimes

# A waiting task's urgency rises by 1, 3, 7 and so on at this interval, so that none starves.
_PROMOTED_EVERY = 600.0  # seconds
_TWICE_AS_HEAVY_AFTER = 300.0
_WEIGHT_OF_A_PRIORITY, _PRIORITIES_WEIGHED = 4.0, 3


def weight_of(task: OpenTask, now: float) -> float:
    """What each second of this task's wait costs the team."""
    power = max(-_PRIORITIES_WEIGHED, min(task.terms.priority, _PRIORITIES_WEIGHED))
    return _WEIGHT_OF_A_PRIORITY**power * (1 + (now - task.asked_at) / _TWICE_AS_HEAVY_AFTER)


class Visit(NamedTuple):
    """What a tour needs to know about one task."""

    task: OpenTask
    urgency: int  # a visit never goes before a more urgent one
    weight: float
    places: tuple[Point, ...]
    standing: float  # seconds spent working and waiting
    price: float | None = None  # by the task's own cost function, which stands for its duration

    @classmethod
    def of(
        cls, task: OpenTask, now: float, first_step: int = 0, price: float | None = None
    ) -> "Visit":
        age, priority, steps = now - task.asked_at, task.terms.priority, task.steps[first_step:]
        urgency = priority + 2 ** int(min(age / _PROMOTED_EVERY, 16)) - 1
        weight = weight_of(task, now)
        places = tuple(step.go.point for step in steps if step.go)
        return cls(task, urgency, weight, places, sum(step.seconds for step in steps), price)

    def metres_left(self, travel: TravelTimes) -> float:
        return sum(
            travel.metres(a, b) for a, b in zip((None, *self.places), self.places, strict=False)
        )

    def seconds_from(self, start: Point | None, travel: TravelTimes) -> float:
        if not self.places:
            return self.standing
        inner = (
            sum(travel.seconds(a, b) for a, b in pairwise(self.places)) if self.places[1:] else 0
        )
        return travel.seconds(start, self.places[0]) + inner + self.standing


class Tour:
    """One robot's tasks in order, which can price the insertion of another at any position."""

    def __init__(
        self,
        travel: TravelTimes,
        begun: Visit | None,
        visits: Sequence[Visit],
        handicap: float = 0.0,
    ) -> None:
        """`handicap` is in seconds, which are added to each task that has no price of its own."""
        self.begun, self.visits, self._travel = begun, list(visits), travel
        self.handicap = handicap
        place, time = None, 0.0
        if begun:
            place, time = (None, *begun.places)[-1], begun.seconds_from(None, travel)
        # The robot's place and time before each visit, and after the last.
        self._gaps = [(place, time)]
        for visit in visits:
            time += visit.seconds_from(place, travel)
            place = visit.places[-1] if visit.places else place
            self._gaps.append((place, time))
        self._weight_after = [0.0]
        self._onward: list[Point | None] = [None]  # the next place that it drives to
        for visit in reversed(visits):
            self._weight_after.insert(0, self._weight_after[0] + visit.weight)
            self._onward.insert(0, visit.places[0] if visit.places else self._onward[0])
        self._urgencies = sorted(-visit.urgency for visit in visits)

    @property
    def end(self) -> tuple[Point | None, float]:
        return self._gaps[-1]

    def without(self, index: int) -> "Tour":
        rest = self.visits[:index] + self.visits[index + 1 :]
        return Tour(self._travel, self.begun, rest, self.handicap)

    def end_with(self, index: int, visit: Visit) -> tuple[Point | None, float]:
        visits = [*self.visits[:index], visit, *self.visits[index:]]
        return Tour(self._travel, self.begun, visits).end

    def cost_at(self, index: int, visit: Visit) -> float:
        """The cost of inserting the visit there: its own wait, and the delay to all later ones."""
        place, time = self._gaps[index]
        delay = own = visit.seconds_from(place, self._travel)
        if own < math.inf:
            own = own + self.handicap if visit.price is None else visit.price
        if visit.places and (onward := self._onward[index]):
            delay += self._travel.seconds(visit.places[-1], onward)
            delay -= self._travel.seconds(place, onward)
        cost = visit.weight * (time + own) + self._weight_after[index] * max(delay, 0.0)
        return cost if cost < math.inf else math.inf  # not NaN

    def cheapest_fit(self, visit: Visit) -> tuple[float, int]:
        first = bisect_left(self._urgencies, -visit.urgency)
        last = bisect_right(self._urgencies, -visit.urgency)
        return min([(self.cost_at(index, visit), index) for index in range(first, last + 1)])
