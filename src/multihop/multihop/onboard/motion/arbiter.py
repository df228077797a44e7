"""The one place that decides who may drive the robot."""

import enum
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point
from multihop.onboard.motion.driver import Driver, Order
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
    def __init__(self, driver: Driver) -> None:
        self.driver = driver
        self.taken: dict[Priority, ArbitratedWheels] = {}
        self.highest = -1  # of the priorities taken
        self.last_mover: Priority | None = None

    def wheels_for(self, priority: Priority) -> "ArbitratedWheels":
        return ArbitratedWheels(self, priority)

    def obey_highest(self) -> None:
        self.highest = max(self.taken, default=-1)
        if self.taken:
            wheels = self.taken[Priority(self.highest)]
            self.driver.obey(wheels.order, wheels.region)
        else:
            self.driver.obey(None, Region())


class ArbitratedWheels:
    """One protocol's `Wheels`. An order that is outranked waits, and is taken up again later."""

    def __init__(self, arbiter: Arbiter, priority: Priority) -> None:
        self.order: Order | None = None
        self.region = Region()
        self.on_outranked: Callable[[str], None] = lambda reason: None
        self._arbiter, self._priority = arbiter, priority

    @property
    def available(self) -> bool:
        return self._arbiter.highest < self._priority

    @property
    def is_held(self) -> bool:
        return self._arbiter.driver.is_held

    @property
    def failure(self) -> str:
        return self._arbiter.driver.failure

    def take(self, reason: str = "") -> None:
        outranked = [
            wheels for priority, wheels in self._arbiter.taken.items() if priority < self._priority
        ]
        self._arbiter.taken[self._priority] = self
        self.halt()
        for wheels in outranked:
            wheels.on_outranked(reason or _REASONS[self._priority])

    def release(self) -> None:
        self._arbiter.taken.pop(self._priority, None)
        self.region = Region()
        self.halt()

    def halt(self) -> None:
        self.order = None
        self._arbiter.obey_highest()

    def go_to(self, goal: Point, on_end: Callable[[bool], None], *, blind: bool = False) -> None:
        self._give(Order(goal, on_end, blind))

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
