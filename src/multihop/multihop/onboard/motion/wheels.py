"""What a protocol may ask of the robot's wheels. The arbiter provides it."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point
from multihop.world.region import Region

OVERSHOOT = 0.01  # how far outside a region a robot that keeps to it may be


class Wheels(Protocol):
    on_outranked: Callable[[str], None]  # told why, when the wheels are taken from this protocol

    @property
    def available(self) -> bool:
        """Whether `take` would put this protocol in charge."""

    @property
    def is_held(self) -> bool:
        """Whether the edge of its region is in the robot's way."""

    @property
    def failure(self) -> str:
        """Why the last drive failed, if the driver can say more than that it was blocked."""

    def take(self) -> None: ...

    def release(self) -> None: ...

    def go_to(self, goal: Point, on_end: Callable[[bool], None], *, blind: bool = False) -> None:
        """Drive there, and call back with whether it arrived, unless told otherwise first.

        A `blind` drive does not use the map.
        """

    def seen(self) -> NDArray[np.float64] | None:
        """Where the lidar's rays ended just now, or None if it has said nothing."""

    def halt(self) -> None: ...

    def path_to(self, goal: Point) -> list[Point] | None:
        """The way from here on the known map."""

    def nearest_reachable(self, goal: Point) -> Point: ...

    def confine(self, region: Region) -> None:
        """Keep to this region from now on."""

    def can_keep_to(self, region: Region) -> bool:
        """Whether the robot is inside, and could stop inside."""
