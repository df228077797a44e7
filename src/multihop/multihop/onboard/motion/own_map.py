"""A map that a robot has made for itself, on which it drives and makes way while it explores."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point
from multihop.basics.slices import Sliced
from multihop.world.surfaces import Places


class OwnMap(Protocol):
    def clearance(self, point: Point) -> float:
        """The distance to the nearest wall. Beyond the room to pass, it may be understated."""

    def holds_each(self, places: Places) -> NDArray[np.bool_]:
        """Whether the robot's centre can be there."""

    def mend(self, way: list[Point], robots: list[tuple[complex, float]]) -> Sliced[list[Point]]:
        """The same way, with its first metres planned again round walls and robots; or none."""
