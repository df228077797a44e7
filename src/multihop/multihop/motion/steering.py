"""One control step for a differential drive among obstacles.

The robot is taken to be its bounding circle, so turning on the spot is always safe and only the
way forward needs guarding.
"""

import math

import numpy as np
from numpy.typing import NDArray

from multihop.body import Body
from multihop.geometry import Point, Pose, Velocity, clamp, wrap_angle

STOP_GAP = 0.03  # left between the robot and whatever is in its way

_CLOSING_TIME = 0.6  # it takes at least this long to close any gap, whoever else is closing it
_LOOK_AHEAD = 0.5
_PASSING_GAP = 0.045
_TURN_GAIN = 3.0
_TURN_FIRST = 0.6  # with its heading this far off, it turns on the spot
# Swerves, the mildest first. Right comes before left, so robots that meet head-on pass.
_SWERVES = np.array(sorted(np.radians(np.arange(-100, 101, 10)), key=lambda a: abs(a + 1e-6) * (1.8 if a > 0 else 1)))


def steer(
    body: Body, pose: Pose, aim: Point, distance_left: float, obstacles: NDArray[np.float64]
) -> Velocity:
    """Head for `aim`, swerving round `obstacles` (points on them) and never driving into one."""
    offsets = obstacles - pose.point
    offsets = offsets[np.hypot(*offsets.T) < body.radius + _LOOK_AHEAD + body.max_speed]
    look_ahead = min(_LOOK_AHEAD, math.dist(pose.point, aim))
    heading = _open_heading(body, pose.point.bearing(aim), look_ahead, offsets)
    error = wrap_angle(heading - pose.yaw)
    speed = min(
        body.max_speed * max(0.0, 1 - (error / _TURN_FIRST) ** 2),
        stopping_speed(body, distance_left),
        _safe_speed(body, pose.yaw, offsets),
    )
    return Velocity(speed, 0.0, clamp(_TURN_GAIN * error, body.max_turn))


def stopping_speed(body: Body, distance: float) -> float:
    return min(distance / _CLOSING_TIME, math.sqrt(body.acceleration * distance))


def within_limits(body: Body, wanted: Velocity, current: Velocity, dt: float) -> Velocity:
    """What the motors can reach in `dt`. The outer wheel is no faster than the top speed allows."""
    turn = current.turn + clamp(wanted.turn - current.turn, body.turn_acceleration * dt)
    speed = min(wanted.forward, max(0.0, body.max_speed - abs(turn) * body.track / 2))
    return Velocity(min(speed, current.forward + body.acceleration * dt), 0.0, turn)


def _open_heading(
    body: Body, wanted: float, look_ahead: float, offsets: NDArray[np.float64]
) -> float:
    if not len(offsets):
        return wanted
    headings = wanted + _SWERVES
    cos, sin = np.cos(headings)[:, None], np.sin(headings)[:, None]
    ahead = offsets[:, 0] * cos + offsets[:, 1] * sin
    aside = offsets[:, 1] * cos - offsets[:, 0] * sin
    passing_distance = np.hypot(ahead - np.minimum(ahead, look_ahead), aside)
    blocked = ((ahead > 0) & (passing_distance < body.radius + _PASSING_GAP)).any(axis=1)
    return wanted if blocked.all() else float(headings[blocked.argmin()])


def _safe_speed(body: Body, yaw: float, offsets: NDArray[np.float64]) -> float:
    distance = np.maximum(np.hypot(*offsets.T), 1e-6)
    closing = (offsets[:, 0] * math.cos(yaw) + offsets[:, 1] * math.sin(yaw)) / distance
    in_front = closing > 0.02
    gaps = np.maximum(distance[in_front] - body.radius - STOP_GAP, 0.0)
    speeds = np.minimum(gaps / _CLOSING_TIME, np.sqrt(body.acceleration * gaps))
    return float((speeds / closing[in_front]).min(initial=math.inf))
