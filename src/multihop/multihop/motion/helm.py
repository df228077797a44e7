"""The one place that decides who may drive the robot."""

import enum
from collections.abc import Callable

from multihop.geometry import Point
from multihop.motion.driver import Driver, Order


class Rank(enum.IntEnum):
    """Of those who want the wheels, the highest has them."""

    WANDER = 0
    TASK = 1


class Helm:
    def __init__(self, driver: Driver) -> None:
        self.driver = driver
        self._orders: dict[Rank, Order | None] = {}  # of all who want the wheels; None to stand

    def seat(self, rank: Rank) -> "Seat":
        return Seat(self, rank)

    def is_open_to(self, rank: Rank) -> bool:
        return all(other < rank for other in self._orders)

    def set(self, rank: Rank, order: Order | None) -> None:
        self._orders[rank] = order
        self._obey_highest()

    def leave(self, rank: Rank) -> None:
        self._orders.pop(rank, None)
        self._obey_highest()

    def _obey_highest(self) -> None:
        self.driver.obey(self._orders[max(self._orders)] if self._orders else None)


class Seat:
    """One protocol's `Wheels`. An order that is outranked waits, and is taken up again later."""

    def __init__(self, helm: Helm, rank: Rank) -> None:
        self._helm, self._rank = helm, rank

    @property
    def available(self) -> bool:
        return self._helm.is_open_to(self._rank)

    def take(self) -> None:
        self.halt()

    def release(self) -> None:
        self._helm.leave(self._rank)

    def halt(self) -> None:
        self._helm.set(self._rank, None)

    def go_to(self, goal: Point, on_end: Callable[[bool], None]) -> None:
        def end(arrived: bool) -> None:
            self.halt()
            on_end(arrived)

        self._helm.set(self._rank, Order(goal, end))

    def path_to(self, goal: Point) -> list[Point] | None:
        return self._helm.driver.path_to(goal)
