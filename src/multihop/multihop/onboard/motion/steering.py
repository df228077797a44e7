"""One control step along a path, among obstacles.

A wheeled robot is taken to be its bounding circle, so turning on the spot is always safe and only
the way forward needs guarding.
"""

import math

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose, Velocity, clamp, wrap_angle
from multihop.onboard.motion.path import Path
from multihop.world.body import Body

_STOP_GAP = 0.025  # left between the robot and whatever is in its way
PASSING_GAP = 0.04
_CLOSING_TIME = 0.6  # it takes at least this long to close any gap, whoever else is closing it
_AIM_DISTANCES = (0.3, 0.15, 0.07)
_CORNER = 0.15  # radians between two aims, for the nearer to be a different way to go
_TURN_GAIN = 3.0
_TURN_FIRST = 0.6  # with its heading this far off, it turns on the spot
# The mildest first. Right comes before left, so that robots that meet head-on pass each other.
_SWERVES = np.radians(sorted(range(-120, 121, 8), key=lambda left: max(-left, 1.8 * left)))


def steer(
    body: Body, pose: Pose, path: Path, distance_left: float, obstacles: NDArray[np.float64]
) -> Velocity:
    """Follow the path, swerving round `obstacles` (points on them) and never driving into one."""
    offsets = obstacles - pose.point
    offsets = offsets[np.hypot(*offsets.T) < body.radius + 0.5 + body.max_speed]
    error = wrap_angle(_open_heading(body, pose, path, offsets) - pose.yaw)
    speed = min(
        body.max_speed * max(0.0, 1 - (error / _TURN_FIRST) ** 2),
        float(_closing_speed(body, np.array(distance_left))),
        _safe_speed(body, pose.yaw, offsets),
    )
    return Velocity(speed, 0.0, clamp(_TURN_GAIN * error, body.max_turn))


def glide(speed: float, pose: Pose, path: Path, period: float) -> Velocity:
    """A point robot goes straight to each corner of its path, whichever way it faces."""
    step = pose.locate(Pose(*pose.point.towards(path.ahead[1], speed * period)))
    return Velocity(step.x / period, step.y / period)


def within_limits(body: Body, wanted: Velocity, current: Velocity, dt: float) -> Velocity:
    """What the motors can reach in `dt`. The outer wheel is no faster than the top speed allows."""
    turn = current.turn + clamp(wanted.turn - current.turn, body.turn_acceleration * dt)
    speed = min(wanted.forward, max(0.0, body.max_speed - abs(turn) * body.track / 2))
    return body.feasible(Velocity(min(speed, current.forward + body.acceleration * dt), 0.0, turn))


def _open_heading(body: Body, pose: Pose, path: Path, offsets: NDArray[np.float64]) -> float:
    """Pure pursuit; if that is blocked, a nearer aim round a corner, or else a swerve."""
    far, *nearer = (path.point_at(distance) for distance in _AIM_DISTANCES)
    wanted, reach = pose.point.bearing(far), math.dist(pose.point, far)
    options = [(wanted, reach)]
    for aim in nearer:
        bearing, distance = pose.point.bearing(aim), math.dist(pose.point, aim)
        if abs(wrap_angle(bearing - wanted)) > _CORNER and distance > _STOP_GAP:
            options.append((bearing, distance))
    options += [(wanted + swerve, min(reach, _AIM_DISTANCES[0])) for swerve in _SWERVES]
    headings, reaches = np.array(options).T[:, :, None]
    ahead = offsets[:, 0] * np.cos(headings) + offsets[:, 1] * np.sin(headings)
    aside = offsets[:, 1] * np.cos(headings) - offsets[:, 0] * np.sin(headings)
    passing_distance = np.hypot(ahead - np.minimum(ahead, reaches), aside)
    blocked = ((ahead > 0) & (passing_distance < body.radius + PASSING_GAP)).any(axis=1)
    return float(options[blocked.argmin()][0])


def _closing_speed(body: Body, gaps: NDArray[np.float64]) -> NDArray[np.float64]:
    speeds: NDArray[np.float64] = np.minimum(
        gaps / _CLOSING_TIME, np.sqrt(body.acceleration * gaps)
    )
    return speeds


def _safe_speed(body: Body, yaw: float, offsets: NDArray[np.float64]) -> float:
    distance = np.maximum(np.hypot(*offsets.T), 1e-6)
    closing = (offsets[:, 0] * math.cos(yaw) + offsets[:, 1] * math.sin(yaw)) / distance
    in_front = closing > 0.02
    gaps = np.maximum(distance[in_front] - body.radius - _STOP_GAP, 0.0)
    return float((_closing_speed(body, gaps) / closing[in_front]).min(initial=math.inf))
