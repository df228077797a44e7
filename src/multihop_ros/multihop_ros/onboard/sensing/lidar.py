"""Decides which scans can be believed, and takes the robot's own parts out of them.

A lidar with a dead laser goes on sending scans in which no ray returns. So does a sound one on
open ground. An empty scan is believed only if the last thing seen was already far away.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose, wrap_angle
from multihop.onboard.motion.steering import PASSING_GAP
from multihop.world.body import Body, Scan
from multihop_ros.common.problem import Problem

_RANGE_NOISE = 0.01
_FADING_FROM = 0.5  # of the lidar's range
_DISCOVERY = 1.5  # seconds for DDS to find a driver that is up
_ATTACHED_AFTER, _ATTACHED_TURN, _SAME_BEARING = 2.0, 1.0, 0.25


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


class _NearReturn(NamedTuple):
    distance: float
    bearing: float
    since: float
    heading: float | None  # the robot's, then; None if it was there from the first scan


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
        self._near: _NearReturn | None = None
        self._attached: Problem | None = None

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
        rays, points = np.flatnonzero(np.isfinite(scan.ranges)), scan.points(mount.pose)
        is_own_part = np.hypot(*points.T) <= self._body.radius + _RANGE_NOISE
        scan.ranges[rays[is_own_part]] = np.inf
        if not is_own_part.all():
            self._may_be_empty = bool(scan.ranges.min() > _FADING_FROM * raw.range_max)
        elif not (self._may_be_empty or (self._is_simulated and np.isposinf(ranges).any())):
            return None
        self._look_for_attachment(points[~is_own_part], heading, now)
        self._believed_at = now
        return scan

    def problem(self, now: float, *, has_publisher: bool) -> Problem | None:
        self._has_driver |= has_publisher
        self._asked_at = min(self._asked_at, now)
        halts, patience = self._timeout > 0, self._timeout or _ATTACHED_AFTER
        if now - self._believed_at <= patience:
            return self._attached
        if now - self._heard_at <= patience:
            return Problem(
                "the lidar's scans have no usable return",
                "Check that it spins, and is not covered. On ground so open that nothing is in its "
                "range, put something there, or set drive.scan_timeout to 0.",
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

    def _look_for_attachment(self, points: NDArray[np.float64], heading: float, now: float) -> None:
        """Something just outside the body, which was always there or turns with the robot."""
        ahead = points[points[:, 0] > 0]
        distances = np.hypot(*ahead.T)
        is_near = distances < self._body.radius + PASSING_GAP
        if not is_near.any():
            self._near = self._attached = None
            return
        bearings, near = np.arctan2(ahead[is_near, 1], ahead[is_near, 0]), self._near
        if near is None or abs(bearings - near.bearing).min() > _SAME_BEARING:
            is_first = self._believed_at == -math.inf
            bearing = float(bearings[abs(bearings).argmin()])
            near = _NearReturn(
                distances[is_near].max(), bearing, now, None if is_first else heading
            )
            self._near, self._attached = near, None
        has_turned = (
            near.heading is None or abs(wrap_angle(heading - near.heading)) > _ATTACHED_TURN
        )
        if has_turned and now > near.since + _ATTACHED_AFTER:
            angle, side = abs(math.degrees(near.bearing)), "left" if near.bearing > 0 else "right"
            self._attached = Problem(
                f"the lidar keeps seeing something {near.distance:.2f} m from the robot's centre, "
                f"{angle:.0f} degrees {side} of ahead, which is too near to drive past",
                f"If it is part of the robot, set robot.radius to {near.distance + 0.01:.2f}.",
            )
