"""A map that a robot has made for itself, on which it drives and makes way while it explores."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point
from multihop.basics.slices import Sliced
from multihop.world.surfaces import Places


class OwnMap(Protocol):
    """What the driver and making way need from the map."""

    def clearance(self, point: Point) -> float:
        """The distance to the nearest wall. Beyond the room to pass, it may be understated."""

    def holds_each(self, places: Places) -> NDArray[np.bool_]:
        """For each place, whether the robot's centre can be there."""

    def is_trodden(self, point: Point) -> bool:
        """Whether a robot has driven over that place, or just beside it."""

    def mend(self, way: list[Point], robots: list[tuple[complex, float]]) -> Sliced[list[Point]]:
        """The path with its first metres replanned round walls and robots, or [] if that fails."""
