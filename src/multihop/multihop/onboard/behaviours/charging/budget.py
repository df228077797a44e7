"""What a robot's charge can still pay for, in seconds of driving, and when it must charge."""

import math
from collections.abc import Callable, Iterable

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.charging.drain_gauge import DrainGauge
from multihop.onboard.behaviours.tasks.travel_times import TravelTimes
from multihop.onboard.context import Context

FULL = 0.98  # as a `share`
_RESERVE = 0.05  # of a full battery, above the level at which the model dies
_SLOWNESS, _UNMAPPED_DETOUR = 1.3, 2.5  # how much longer a real trip takes than the plan
_TO_DOCK, _TO_HAND_OVER, _LONGEST_REST = 60.0, 300.0, 30.0  # seconds, at most
# Of a full battery's run:
_MOST_FOR_DOCKING, _MOST_FOR_ANOTHER, _MOST_TO_HAND_OVER = 0.08, 0.15, 0.2
_WORTH_STARTING, _BACK_TO_WORK, _BACK_TO_A_CHAIN = 0.02, 0.15, 0.6
_DOCKS_WEIGHED = 4


class Budget:
    """Says whether some work would leave enough to get to a dock, and to a second if that fails.

    Its times are only lower bounds while `travel` has `guessed` a leg.
    """

    def __init__(self, context: Context, refuges: Callable[[], Iterable[Point]]) -> None:
        """`refuges` gives the docks that work, or else the place where a person would be."""
        self._context, self._refuges = context, refuges
        self._battery = battery = context.config.body.battery
        self.gauge = DrainGauge((1 - battery.flat) / (context.config.run_time or battery.run_time))

    @property
    def share(self) -> float:
        """The charge, from 0 where the robot dies to 1 when it is full."""
        return max(0.0, (self._context.battery - self._battery.flat) / (1 - self._battery.flat))

    @property
    def endurance(self) -> float:
        """Until it is down to its reserve."""
        return self._endurance_at(self._context.battery)

    @property
    def full_endurance(self) -> float:
        return self._endurance_at(FULL)

    def _endurance_at(self, level: float) -> float:
        return (level - self._battery.flat - _RESERVE) / self.gauge.drain

    def can_reach(self, seconds: float) -> bool:
        """Whether it could drive so long, even on its reserve."""
        return _SLOWNESS * seconds < self.endurance + _RESERVE / self.gauge.drain

    def needed(self, seconds: float, end: Point | None, travel: TravelTimes) -> float:
        """For work that is planned to take so long, and ends there, or here if that is None."""
        context, most = self._context, self.full_endurance
        start = end or context.pose.point
        near = sorted(self._refuges(), key=lambda each: math.dist(start, each))[:_DOCKS_WEIGHED]
        ways = sorted((travel.seconds(end, each), each) for each in near)
        back = [(time, place) for time, place in ways if time < math.inf]
        if back:
            onward = min((travel.seconds(back[0][1], other) for _, other in back[1:]), default=0.0)
            seconds += back[0][0] + min(onward, _MOST_FOR_ANOTHER * most)
        slowness = _UNMAPPED_DETOUR if context.config.lacks_map else _SLOWNESS
        return slowness * seconds + min(_TO_DOCK, _MOST_FOR_DOCKING * most)

    def can_afford(
        self, seconds: float, end: Point | None, travel: TravelTimes, *, when_full: bool = False
    ) -> bool:
        """Whether it could work so long, end there, and still get to a dock."""
        most = self.full_endurance
        endurance = most if when_full else self.endurance
        return self.needed(seconds, end, travel) < endurance - _WORTH_STARTING * most


class Need:
    """How badly the robot needs a charge. Each state holds until it has gained a good deal."""

    def __init__(self, context: Context, budget: Budget) -> None:
        self.is_low = False  # it must charge
        self.is_due = False  # it soon must
        self.weighs_at = -math.inf  # neither can change before then
        self._timers, self._budget = context.timers, budget
        self._enough, self._wanted_until = _BACK_TO_WORK, -math.inf

    @property
    def is_wanted(self) -> bool:
        """Whether a task is waiting for it to have more charge."""
        return self._timers.now < self._wanted_until

    def want_more(self) -> None:
        self._wanted_until = self._timers.now + _LONGEST_REST

    def insist(self) -> None:
        self.is_low, self._enough = True, _BACK_TO_A_CHAIN

    def weigh(self, needed: float, *, is_plugged_in: bool) -> None:
        """`needed` is what it takes to get to a dock from here."""
        budget = self._budget
        spare, most = budget.endurance - needed, budget.full_endurance
        is_charged = spare > self._enough * most or budget.share >= FULL
        self.is_low = (not is_charged or is_plugged_in) if self.is_low else spare < 0
        self._enough = self._enough if self.is_low else _BACK_TO_WORK
        notice = min(_TO_HAND_OVER, _MOST_TO_HAND_OVER * most)
        self.is_due = self.is_low or spare < notice * (2 if self.is_due else 1)
        # Each second can cost it one, and the way back another and a bit.
        rest = (spare - notice if spare > notice else spare) / 3
        self.weighs_at = self._timers.now + min(rest, _LONGEST_REST)
