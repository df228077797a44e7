"""Compares a scan with one from a moment before, which shows what has moved, with no map."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose, wrap_angle
from multihop.world.scan import Scan
from multihop.world.surfaces import Places

Depths = tuple[NDArray[np.float64], NDArray[np.float64]]
_STRAIGHT = 0.3  # radians between two scans; a real lidar's sweep is bent in a faster turn


class Sighting:
    """A scan, with where and when its robot believes that it was taken."""

    def __init__(self, scan: Scan, pose: Pose, at: float) -> None:
        self.scan, self.pose, self.at = scan, pose, at

    @cached_property
    def places(self) -> Places:
        return self.scan.points(self.pose)

    def faces_as(self, other: "Sighting") -> bool:
        return abs(wrap_angle(self.pose.yaw - other.pose.yaw)) < _STRAIGHT

    def depths(self, places: Places) -> Depths:
        """How far each place is behind the nearest, and the farthest, of the rays round it.

        Both are NaN where the lidar was blind.
        """
        ways, step = places - complex(self.pose.x, self.pose.y), self.scan.angle_step
        angles = np.angle(ways) - self.pose.yaw + np.array([[-step], [0.0], [step]])
        ranges = self.scan.ranges_towards(angles)
        distances = np.where(abs(ways) > 2 * self.scan.min_range, abs(ways), math.nan)
        return distances - ranges.min(axis=0), distances - ranges.max(axis=0)
