"""What a robot's charge can still pay for, in seconds of driving."""

import math
from collections.abc import Callable, Iterable

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.charging.drain_gauge import DrainGauge
from multihop.onboard.behaviours.tasks.travel_times import TravelTimes
from multihop.onboard.context import Context

FULL = 0.98  # as a `share`
_RESERVE = 0.05  # of a full battery, above the level at which the model dies
_SLOWNESS, _UNMAPPED_DETOUR = 1.3, 2.5  # how much longer a real trip takes than the plan
_TO_DOCK = 60.0  # seconds, at most
_MOST_FOR_DOCKING, _MOST_FOR_ANOTHER = 0.08, 0.15  # of a full battery's run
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
