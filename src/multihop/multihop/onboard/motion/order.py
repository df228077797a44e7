"""What a driver is told to do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from multihop.basics.geometry import Point, Pose


class Manoeuvre(NamedTuple):
    """What a base that docks by itself is asked for."""

    onto: Pose | None  # where it is to stand on the dock; None to leave it
    attempt: int = 0  # a new one asks it to start again


UNDOCK = Manoeuvre(None)


@dataclass(frozen=True, eq=False)
class Order:
    """One goal for the driver. Orders are compared by identity."""

    goal: Point
    on_end: Callable[[bool], None]  # called with whether the robot arrived
    blind: bool = False  # drive without the map
    heading: float | None = None  # if given, only turn on the spot to this heading
    way: tuple[Point, ...] = ()  # a path to try before planning one
    needs_the_spot: bool = False  # stopping beside an obstacle on the goal is not arriving
    needs_a_sure_pose: bool = True  # for arriving, unless the order does not use the known map
    docking: Manoeuvre | None = None  # if given, the base does this instead
