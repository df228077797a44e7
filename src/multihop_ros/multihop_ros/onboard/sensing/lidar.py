"""Decides which scans can be believed, and takes the robot's own parts out of them.

A lidar with a dead laser goes on sending scans in which no ray returns. So does a sound one on
open ground. An empty scan is believed only if the last things seen were few, and far away.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose
from multihop.world.body import Body
from multihop.world.scan import Scan
from multihop.world.surfaces import as_points
from multihop_ros.common.problem import Problem
from multihop_ros.onboard.sensing.attachments import Attachments

_RANGE_NOISE = 0.01
_FAR, _FEW = 0.5, 0.12  # of the lidar's range, and of its rays
_STRAY_RETURNS = 2
_DISCOVERY = 1.5  # seconds for DDS to find a driver that is up
_USUAL_TIMEOUT = 2.0


_NOTHING_IN_VIEW = Problem(
    "nothing is in the lidar's range, so there is no telling that it still works",
    "On open ground that is as it should be.",
)


class Mount(NamedTuple):
    pose: Pose  # on the base
    is_upside_down: bool = False


# For when tf does not say. A TurtleBot 4's faces left.
MOUNTS = {
    "burger": Mount(Pose(-0.032, 0.0)),
    "waffle": Mount(Pose(-0.064, 0.0)),
    "turtlebot4": Mount(Pose(-0.04, 0.0, 1.5708)),
}


class RawScan(NamedTuple):
    """As the driver sent it. According to their make, lidars send 0, NaN or infinity for none."""

    stamp: float
    ranges: NDArray[np.float64]
    range_min: float
    range_max: float
    first_angle: float
    angle_step: float


class Lidar:
    def __init__(self, body: Body, timeout: float, *, is_needed: bool, is_simulated: bool) -> None:
        """With a `timeout` of 0 nothing halts the robot. A simulated laser cannot be dead."""
        self._body, self._timeout = body, timeout
        self._is_needed, self._is_simulated = is_needed, is_simulated
        self._has_driver = False
        self._asked_at = math.inf
        self._stamp = 0.0
        self._heard_at = self._believed_at = -math.inf
        self._may_be_empty = False
        self._is_empty = False
        self._attachments = Attachments(body)

    def take(self, raw: RawScan, mount: Mount, heading: float, now: float) -> Scan | None:
        """The scan as seen from the mount, if it can be believed. `heading` is the robot's."""
        if raw.stamp and raw.stamp == self._stamp:
            return None
        self._stamp, self._heard_at, self._has_driver = raw.stamp, now, True
        if not (raw.angle_step and math.isfinite(raw.angle_step + raw.first_angle)):
            return None
        ranges, way = raw.ranges, -1 if mount.is_upside_down else 1
        is_return = (ranges > 0) & (ranges >= raw.range_min) & (ranges <= raw.range_max)
        scan = Scan(
            np.where(is_return, ranges, np.inf), way * raw.first_angle, way * raw.angle_step
        )
        rays, points = np.flatnonzero(np.isfinite(scan.ranges)), as_points(scan.points(mount.pose))
        is_own_part = np.hypot(*points.T) <= self._body.radius + _RANGE_NOISE
        scan.ranges[rays[is_own_part]] = np.inf
        returns = int(np.count_nonzero(~is_own_part))
        is_open_ground = self._is_simulated and bool(np.isposinf(ranges).any())
        if returns > _STRAY_RETURNS:
            is_far = scan.ranges.min() > _FAR * raw.range_max
            self._may_be_empty = bool(is_far and returns < _FEW * len(ranges))
        elif not (self._may_be_empty or is_open_ground):
            return None
        self._is_empty = returns <= _STRAY_RETURNS and not is_open_ground
        self._attachments.look(rays[~is_own_part], points[~is_own_part], heading, now)
        self._believed_at = now
        return scan

    def problem(self, now: float, *, has_publisher: bool) -> Problem | None:
        self._has_driver |= has_publisher
        self._asked_at = min(self._asked_at, now)
        halts, patience = self._timeout > 0, self._timeout or _USUAL_TIMEOUT
        if now - self._believed_at <= patience:
            return _NOTHING_IN_VIEW if self._is_empty else self._attachments.problem
        if now - self._heard_at <= patience:
            return Problem(
                "the lidar's scans have no usable return",
                "Check that it spins, and is not covered. On ground so open that nothing is in its "
                "range, put something there, or set drive.scan_timeout to 0 and unset needs_scan.",
                halts,
            )
        if self._has_driver:
            return Problem(
                "no fresh scan comes from the lidar's driver",
                "Check its cable and its driver. A docked TurtleBot 4 turns its lidar off.",
                halts,
            )
        if self._body.is_point and not self._is_needed:
            return None
        if self._is_needed or now < self._asked_at + _DISCOVERY:
            return Problem("nothing publishes scan", "Start the lidar's driver.", halts)
        return Problem(
            "nothing publishes scan, so the robot drives blind",
            "Start the lidar's driver. To have the robot wait for it, set drive.needs_scan.",
        )
