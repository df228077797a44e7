"""The one place that decides who may drive the robot."""

import enum
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point
from multihop.onboard.motion.driver import Driver, Order
from multihop.onboard.motion.own_map import OwnMap
from multihop.world.region import Region


class Priority(enum.IntEnum):
    """Of those who want the wheels, the highest has them."""

    WANDER = 0
    REGROUP = 1
    CUSTOM = 2
    DISPATCH = 3
    TASK = 4
    EXPLORE = 5
    RELAY = 6
    COMMAND = 7
    FAULT = 8


TASKS = (Priority.DISPATCH, Priority.TASK)

_REASONS = {
    Priority.REGROUP: "it is driving back to the team",
    Priority.CUSTOM: "a protocol of the user's is driving",
    Priority.DISPATCH: "it has a task",
    Priority.TASK: "it has a task",
    Priority.EXPLORE: "it is needed to explore",
    Priority.RELAY: "it is needed in a chain",
    Priority.COMMAND: "it has a command to obey",
}


class Arbiter:
    def __init__(self, driver: Driver, *, holds_place: bool = False) -> None:
        self.driver = driver
        self.taken: dict[Priority, ArbitratedWheels] = {}
        self.highest = -1  # of the priorities taken
        self.last_mover: Priority | None = None
        self._holds_place, self._is_diverted = holds_place, False
        self._diversion: Order | None = None

    def wheels_for(self, priority: Priority) -> "ArbitratedWheels":
        return ArbitratedWheels(self, priority)

    @property
    def engaged(self) -> int:
        """The highest priority taken, but for one that would give way to a task."""
        if self.taken and self.taken[Priority(self.highest)].is_spare:
            return max((p for p in self.taken if p != self.highest), default=-1)
        return self.highest

    @property
    def has_order(self) -> bool:
        return bool(self.taken) and self.taken[Priority(self.highest)].order is not None

    @property
    def may_divert(self) -> bool:
        """A robot that is told to stand, or drives blind in a formation, does not step aside."""
        if not self.taken:
            return not self._holds_place
        wheels = self.taken[Priority(self.highest)]
        if wheels.order is None:
            return wheels.may_step_aside or self.highest <= Priority.REGROUP
        return not wheels.order.blind

    def divert(self, order: Order | None) -> None:
        """Drive aside, or wait there, while the order in force waits. Its region still holds."""
        self._is_diverted, self._diversion = True, order
        self.obey_highest()

    def end_diversion(self) -> None:
        self._is_diverted = False
        self.obey_highest()

    def obey_highest(self) -> None:
        self.highest = max(self.taken, default=-1)
        order, region, self.driver.own_map = None, Region(), None
        if self.taken:
            wheels = self.taken[Priority(self.highest)]
            order, region, self.driver.own_map = wheels.order, wheels.region, wheels.own_map
        self.driver.obey(self._diversion if self.is_diverted else order, region)

    @property
    def is_diverted(self) -> bool:
        return self._is_diverted and self.may_divert


class ArbitratedWheels:
    """One protocol's `Wheels`. An order that is outranked waits, and is taken up again later."""

    def __init__(self, arbiter: Arbiter, priority: Priority) -> None:
        self.order: Order | None = None
        self.region = Region()
        self.may_step_aside = False  # while it stands
        self.is_spare = False  # so the robot may take a task, which waits for its release
        self.own_map: OwnMap | None = None  # to drive on, instead of the known one
        self.on_outranked: Callable[[str], None] = lambda reason: None
        self._arbiter, self._priority = arbiter, priority

    @property
    def available(self) -> bool:
        return self._arbiter.highest < self._priority

    @property
    def is_asked_for(self) -> bool:
        return self.is_spare and self._arbiter.engaged in TASKS

    @property
    def is_held(self) -> bool:
        return self._arbiter.driver.is_held

    @property
    def failure(self) -> str:
        return self._arbiter.driver.failure

    def take(self, reason: str = "") -> None:
        self._arbiter.taken[self._priority] = self
        self.halt()
        self.refuse_to_lend(reason)

    def refuse_to_lend(self, reason: str = "") -> None:
        """Those below are told that they have lost the wheels."""
        self.is_spare = False
        for priority, wheels in list(self._arbiter.taken.items()):
            if priority < self._priority:
                wheels.on_outranked(reason or _REASONS[self._priority])

    def release(self, *, may_regroup: bool = False) -> None:
        """Unless it `may_regroup`, a robot stays where this protocol has put it."""
        self._arbiter.taken.pop(self._priority, None)
        self.region, self.own_map, self.is_spare = Region(), None, False
        if may_regroup:
            self._arbiter.last_mover = None
        self.halt()

    def halt(self) -> None:
        self.order = None
        self._arbiter.obey_highest()

    def go_to(self, goal: Point, on_end: Callable[[bool], None], *, blind: bool = False) -> None:
        self._give(Order(goal, on_end, blind))

    def follow(self, way: list[Point], on_end: Callable[[bool], None]) -> None:
        self._give(Order(way[-1], on_end, way=tuple(way)))

    def take_up(self, spot: Point, on_end: Callable[[bool], None]) -> None:
        """As `go_to`, but it will not do to stop beside something that stands there."""
        self._give(Order(spot, on_end, needs_the_spot=True))

    def turn_to(self, heading: float, on_end: Callable[[bool], None]) -> None:
        self._give(Order(self._arbiter.driver.position, on_end, blind=True, heading=heading))

    def _give(self, order: Order) -> None:
        def end(arrived: bool) -> None:
            self.halt()
            order.on_end(arrived)

        self.order, self._arbiter.last_mover = replace(order, on_end=end), self._priority
        self._arbiter.obey_highest()

    def nearest_reachable(self, goal: Point) -> Point:
        return self._arbiter.driver.planner.nearest_reachable(self._arbiter.driver.position, goal)

    def seen(self) -> NDArray[np.float64] | None:
        return self._arbiter.driver.surroundings.seen()

    def path_to(self, goal: Point) -> list[Point] | None:
        return self._arbiter.driver.path_to(goal)

    def confine(self, region: Region) -> None:
        self.region = region
        self._arbiter.obey_highest()

    def can_keep_to(self, region: Region) -> bool:
        return self._arbiter.driver.can_keep_to(region)
