"""Notices that the robot is held by something that its lidar does not see, such as glass."""

import cmath
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose
from multihop.onboard.context import Context
from multihop.onboard.motion.sighting import Depths, Sighting
from multihop.world.surfaces import Places

_STALLED_FOR, _LONGEST_STEP = 2.0, 0.3  # seconds
_LEAST_ORDERED, _GETTING_ON = 0.1, 0.03  # metres
_STRIDE, _LONGEST_STRIDE, _BEYOND_A_COMPANION = 0.2, 0.7, 1.0  # metres
_LEAST_RAYS, _MAJORITY, _SIGMAS = 12, 5, 1.0
_VEERS = [cmath.rect(1, angle) for angle in (0.0, -0.15, 0.15)]


class StallCheck:
    """The robot has stalled if it is told to drive on, and its pose stays where it is."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.restart()

    def restart(self) -> None:
        self._stood_at, self._checked_at = self._context.pose, self._context.timers.now
        self._seconds, self._ordered = 0.0, 0j  # the sum of the steps, which dithering cancels

    def is_stalled(self, speed: float) -> bool:
        """Call it with each pose, and the speed that was ordered until then."""
        pose, now = self._context.pose, self._context.timers.now
        step, self._checked_at = now - self._checked_at, now
        if step > _LONGEST_STEP or math.dist(pose[:2], self._stood_at[:2]) > _GETTING_ON:
            self.restart()
        elif speed > 0:
            self._seconds += step
            self._ordered += cmath.rect(speed * step, pose.yaw)
        return self._seconds > _STALLED_FOR and abs(self._ordered) > _LEAST_ORDERED


class SlipCheck:
    """The wheels slip if they turn as they are told, while the scans show a robot that stands.

    Scans of a bare corridor fit both accounts, and so never show a slip.
    """

    def __init__(self, context: Context, are_strange: Callable[[Places], Places]) -> None:
        self._context, self._are_strange = context, are_strange
        self._lidar = context.config.body.lidar
        self._posed, self._posed_at = context.pose, context.timers.now
        self.restart()

    def restart(self) -> None:
        self.slipped_from: Pose | None = None  # the robot's pose, where it truly still is
        self._suspected_from: Pose | None = None
        self._before: tuple[Sighting, Pose] | None = None
        self._ordered, self._believed, self._looks_at = 0j, 0.0, _STRIDE

    def note(self, speed: float) -> None:
        """Call it with each pose, and the speed that was ordered until then."""
        pose, now = self._context.pose, self._context.timers.now
        self._ordered += cmath.rect(speed * min(now - self._posed_at, _LONGEST_STEP), pose.yaw)
        self._believed += math.dist(pose[:2], self._posed[:2])  # a localiser may pull it back
        self._posed, self._posed_at = pose, now

    def see(self, sighting: Sighting) -> None:
        before, pose = self._before or (None, self._context.pose)
        ordered = abs(self._ordered)
        if before and ordered < self._looks_at:
            return
        can_tell = before and self._believed > ordered / 2 and sighting.faces_as(before)
        stood, moved = self._votes(before, sighting) if before and can_tell else (0, _LEAST_RAYS)
        if max(stood, moved) < _LEAST_RAYS and self._looks_at < _LONGEST_STRIDE:
            self._looks_at += _STRIDE  # a noisy lidar needs longer
            return
        if stood >= max(_LEAST_RAYS, _MAJORITY * moved):
            self.slipped_from = self._suspected_from  # so it takes two strides in a row
            self._suspected_from = self._suspected_from or pose
        else:
            self._suspected_from = None
        self._before = sighting, self._context.pose
        self._ordered, self._believed, self._looks_at = 0j, 0.0, _STRIDE

    def _votes(self, before: Sighting, after: Sighting) -> tuple[int, int]:
        """The rays that fit only a robot that has stood, and only one that has moved."""
        start = complex(*before.pose.point)
        rays = after.places - complex(*after.pose.point)
        slack = _SIGMAS * np.maximum(2 * self._lidar.near_error, self._lidar.far_error * abs(rays))
        still = before.depths(start + rays)
        moved, *veered = (before.depths(start + self._ordered * way + rays) for way in _VEERS)
        # Along a wall, a course that is a little off would seem to lead into it, or away from it.
        cannot_have_moved = abs(sum(_side(each, slack) for each in (moved, *veered))) == len(_VEERS)
        stood = _fit(still, slack) & cannot_have_moved & (abs(rays) > _BEYOND_A_COMPANION)
        has_moved = _fit(moved, slack) & (_side(still, slack) != 0)
        return len(self._are_strange(after.places[stood])), int(has_moved.sum())


def _fit(depths: Depths, slack: NDArray[np.float64]) -> NDArray[np.bool_]:
    """A ray that grazes its wall tells nothing, since the least turn changes its range."""
    nearest, farthest = depths
    return np.asarray((nearest > -slack) & (farthest < slack) & (nearest < farthest + 2 * slack))


def _side(depths: Depths, slack: NDArray[np.float64]) -> NDArray[np.int_]:
    """1 if a place is clearly behind its wall, -1 if it is clearly before it, and otherwise 0.

    A ray with no return tells nothing, since its wall may be dark, or just out of range.
    """
    nearest, farthest = depths
    is_before = np.isfinite(nearest) & (nearest < -2 * slack)
    return np.asarray((farthest > 2 * slack).astype(int) - is_before)
