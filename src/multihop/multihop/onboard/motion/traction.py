"""Notices that the robot is held by something that its lidar does not see, such as glass."""

import math
from collections.abc import Callable

import numpy as np

from multihop.basics.geometry import Pose
from multihop.onboard.context import Context
from multihop.onboard.motion.sighting import Sighting
from multihop.world.surfaces import Places

_STALLED_FOR, _LONGEST_STEP = 2.0, 0.3  # seconds
_LEAST_ORDERED, _GETTING_ON = 0.1, 0.03  # metres
_STRIDE, _BEYOND_A_COMPANION = 0.2, 1.0  # metres
_LEAST_RAYS, _MAJORITY, _SIGMAS = 12, 5, 1.5


class StallCheck:
    """The robot has stalled if it is told to drive on, and its pose stays where it is."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.restart()

    def restart(self) -> None:
        self._stood_at, self._checked_at = self._context.pose, self._context.timers.now
        self._seconds = self._metres = 0.0

    def is_stalled(self, speed: float) -> bool:
        """Call it with each pose, and the speed that was ordered until then."""
        pose, now = self._context.pose, self._context.timers.now
        step, self._checked_at = now - self._checked_at, now
        if step > _LONGEST_STEP or math.dist(pose[:2], self._stood_at[:2]) > _GETTING_ON:
            self.restart()
        elif speed > 0:
            self._seconds += step
            self._metres += speed * step
        return self._seconds > _STALLED_FOR and self._metres > _LEAST_ORDERED


class SlipCheck:
    """The wheels slip if the pose goes on, while the scans show a robot that stands still.

    Scans of a bare corridor fit both accounts, and so never show a slip.
    """

    def __init__(self, context: Context, are_strange: Callable[[Places], Places]) -> None:
        self._context, self._are_strange = context, are_strange
        self.restart()

    def restart(self) -> None:
        self._before: tuple[Sighting, Pose] | None = None
        self._suspected_from: Pose | None = None
        self.slipped_from: Pose | None = None  # the robot's pose, where it truly still is

    def see(self, sighting: Sighting) -> None:
        before, pose = self._before or (None, self._context.pose)
        if before and math.dist(before.pose[:2], sighting.pose[:2]) < _STRIDE:
            return
        self._before = sighting, self._context.pose
        if before and sighting.faces_as(before) and self._has_stood(before, sighting):
            self.slipped_from = self._suspected_from  # so it takes two strides in a row
            self._suspected_from = self._suspected_from or pose
        else:
            self._suspected_from = None

    def _has_stood(self, before: Sighting, after: Sighting) -> bool:
        lidar, start = self._context.config.body.lidar, complex(*before.pose.point)
        if_still = after.scan.points(before.pose._replace(yaw=after.pose.yaw))
        ranges = abs(if_still - start)
        slack = _SIGMAS * np.maximum(2 * lidar.near_error, lidar.far_error * ranges)
        fits_still, fits_moved = (
            (nearest > -slack) & (farthest < slack) & np.isfinite(nearest)
            for nearest, farthest in map(before.depths, (if_still, after.places))
        )
        stood = if_still[fits_still & ~fits_moved & (ranges > _BEYOND_A_COMPANION)]
        least = max(_LEAST_RAYS, _MAJORITY * int(np.sum(fits_moved & ~fits_still)))
        shift = complex(*self._context.pose.point) - start
        return len(stood) >= least and len(self._are_strange(stood + shift)) >= least
