"""The one place that decides who may drive the robot."""

import enum
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from multihop.geometry import Point
from multihop.motion.driver import Driver, Order
from multihop.world.region import Region


class Rank(enum.IntEnum):
    """Of those who want the wheels, the highest has them."""

    WANDER = 0
    CUSTOM = 1
    TASK = 2
    EXPLORE = 3
    RELAY = 4
    COMMAND = 5
    FAULT = 6


_REASONS = {
    Rank.CUSTOM: "a protocol of the user's is driving",
    Rank.TASK: "it has a task",
    Rank.EXPLORE: "it is needed to explore",
    Rank.RELAY: "it is needed in a chain",
    Rank.COMMAND: "it has a command to obey",
}


class Helm:
    def __init__(self, driver: Driver) -> None:
        self.driver = driver
        self.taken: dict[Rank, Seat] = {}
        self.highest = -1  # of the ranks taken

    def seat(self, rank: Rank) -> "Seat":
        return Seat(self, rank)

    def obey_highest(self) -> None:
        self.highest = max(self.taken, default=-1)
        if self.taken:
            seat = self.taken[Rank(self.highest)]
            self.driver.obey(seat.order, seat.region)
        else:
            self.driver.obey(None, Region())


class Seat:
    """One protocol's `Wheels`. An order that is outranked waits, and is taken up again later."""

    def __init__(self, helm: Helm, rank: Rank) -> None:
        self.order: Order | None = None
        self.region = Region()
        self.on_outranked: Callable[[str], None] = lambda reason: None
        self._helm, self._rank = helm, rank

    @property
    def available(self) -> bool:
        return self._helm.highest < self._rank

    @property
    def is_held(self) -> bool:
        return self._helm.driver.is_held

    @property
    def failure(self) -> str:
        return self._helm.driver.failure

    def take(self, reason: str = "") -> None:
        outranked = [seat for rank, seat in self._helm.taken.items() if rank < self._rank]
        self._helm.taken[self._rank] = self
        self.halt()
        for seat in outranked:
            seat.on_outranked(reason or _REASONS[self._rank])

    def release(self) -> None:
        self._helm.taken.pop(self._rank, None)
        self.region = Region()
        self.halt()

    def halt(self) -> None:
        self.order = None
        self._helm.obey_highest()

    def go_to(self, goal: Point, on_end: Callable[[bool], None], *, blind: bool = False) -> None:
        def end(arrived: bool) -> None:
            self.halt()
            on_end(arrived)

        self.order = Order(goal, end, blind)
        self._helm.obey_highest()

    def nearest_reachable(self, goal: Point) -> Point:
        return self._helm.driver.planner.nearest_reachable(self._helm.driver.position, goal)

    def seen(self) -> NDArray[np.float64] | None:
        return self._helm.driver.surroundings.seen()

    def path_to(self, goal: Point) -> list[Point] | None:
        return self._helm.driver.path_to(goal)

    def confine(self, region: Region) -> None:
        self.region = region
        self._helm.obey_highest()

    def can_keep_to(self, region: Region) -> bool:
        return self._helm.driver.can_keep_to(region)
