"""A scan in the small form in which a map keeps it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose
from multihop.onboard.localisation.mapping.free_space import sees_through
from multihop.onboard.localisation.point_map import PointMap
from multihop.world.scan import Scan
from multihop.world.surfaces import Places

RAY_SPACING = math.radians(2)
RANGE_STEP = 0.05
LONGEST_RANGE = 100.0
_MET_NOTHING, _TELLS_NOTHING = 0, -1


class KeyframeId(NamedTuple):
    trajectory: int  # one robot's, from one boot
    number: int


@dataclass(frozen=True, eq=False)
class Keyframe:
    """A ray about every 2 degrees, in steps of 5 cm. Its pose is the graph's business."""

    id: KeyframeId
    mount: Pose  # of the lidar, on the robot
    first_angle: float
    angle_step: float
    steps: NDArray[np.int16]  # positive where a ray met a wall, and under -1 where a teammate
    reach: float = 0.0  # how far a ray that met nothing shows floor; 0 if that is not known

    @classmethod
    def from_scan(cls, id: KeyframeId, scan: Scan, mount: Pose, reach: float = 0.0) -> "Keyframe":
        stride = max(1, round(RAY_SPACING / abs(scan.angle_step)))
        skipped = id.number % stride  # so that keyframes in a row fill each other's gaps
        ranges = scan.ranges[skipped::stride]
        steps = np.where(
            ranges <= LONGEST_RANGE, np.round(ranges / RANGE_STEP).clip(1), _MET_NOTHING
        )
        steps[np.isnan(ranges)] = _TELLS_NOTHING
        first_angle = scan.first_angle + skipped * scan.angle_step
        return cls(id, mount, first_angle, stride * scan.angle_step, steps.astype(np.int16), reach)

    @property
    def scan(self) -> Scan:
        ranges = np.where(self.steps == _MET_NOTHING, np.inf, self.steps * RANGE_STEP)
        ranges[self.steps < 0] = np.nan
        return Scan(ranges, self.first_angle, self.angle_step)

    @property
    def to_teammates(self) -> NDArray[np.float64]:
        """How far each ray ran before it met a teammate, or 0."""
        return np.where(self.steps < _TELLS_NOTHING, -self.steps * RANGE_STEP, 0.0)

    def with_teammates(self, ranges: NDArray[np.float64]) -> "Keyframe":
        steps = np.where(ranges > 0, -np.round(ranges / RANGE_STEP).clip(1), self.steps)
        return replace(self, steps=steps.astype(np.int16))

    @cached_property
    def points(self) -> PointMap:
        return PointMap.from_scan(self.scan, self.mount)

    def sees_through(self, places: Places, pose: Pose) -> NDArray[np.bool_]:
        """For each place, whether it was empty, if the robot was at `pose`."""
        return sees_through(self.scan, pose.compose(self.mount), places)
