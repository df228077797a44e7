"""One control step along a path, among obstacles.

A wheeled robot is taken to be its bounding circle, so turning on the spot is always safe and only
the way forward needs guarding.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose, Velocity, clamp, wrap_angle
from multihop.onboard.motion.path import Path
from multihop.onboard.motion.surroundings import Surroundings
from multihop.world.body import PASSING_GAP, Body
from multihop.world.surfaces import Places

_STOP_GAP = 0.025  # left between the robot and whatever is in its way
_CLOSING_TIME = 0.6  # it takes at least this long to close any gap, whoever else is closing it
_AIM_DISTANCES = (0.3, 0.15, 0.07)
_CORNER = 0.15  # radians by which a nearer aim must differ to count as another direction
_OFF_THE_PATH = 0.5
_TURN_GAIN = 3.0
_TURN_FIRST = 0.6  # radians of heading error above which the robot turns on the spot
# The smallest swerve comes first, and right before left, so that robots meeting head-on pass.
_SWERVES = np.radians(sorted(range(-120, 121, 8), key=lambda left: max(-left, 1.8 * left)))
_CREEP, _CREEP_GAP, _CREEP_SPEED = 0.05, 0.005, 0.04  # metres, and metres a second
_CREEP_SWERVES = np.radians(np.arange(-48, 49, 8))
_SWERVE_TURNS = np.exp(-1j * _SWERVES)[:, None]


def steer(
    body: Body,
    pose: Pose,
    path: Path,
    distance_left: float,
    surroundings: Surroundings,
    *,
    may_squeeze: bool = False,
    may_creep: bool = False,
) -> Velocity:
    """Follow the path, swerving round whatever is in the way and never driving into it.

    With `may_squeeze`, it edges through a gap that has no room for a whole swerve. With
    `may_creep`, for a way that a robot has been, it does so even without the usual gap beside it.
    """
    here, aim = complex(pose.x, pose.y), complex(*path.point_at(_AIM_DISTANCES[0]))
    facing, error = cmath.rect(1, pose.yaw), wrap_angle(cmath.phase(aim - here) - pose.yaw)
    speed = _wanted_speed(body, error, distance_left)
    if not _is_free(body, here, aim, speed * facing, surroundings):
        ahead = _room_needed(body, body.max_speed)
        within = body.radius + PASSING_GAP + max(ahead, min(abs(aim - here), 0.5 + body.max_speed))
        offsets = surroundings.obstacles(within) - here
        offsets = offsets[abs(offsets) < within]
        swerves = _AIM_DISTANCES if may_squeeze else _AIM_DISTANCES[:1]
        error = wrap_angle(_open_heading(body, here, aim, path, offsets, swerves) - pose.yaw)
        if speed := _wanted_speed(body, error, distance_left):
            speed = min(speed, _safe_speed(body, offsets * facing.conjugate()))
            if (
                may_creep
                and speed < _CREEP_SPEED
                and _is_blocked(body, offsets, pose.yaw + error, _CREEP)
            ):
                return _creep(
                    body, wrap_angle(cmath.phase(aim - here) - pose.yaw), offsets / facing
                )
    return Velocity(speed, 0.0, clamp(_TURN_GAIN * error, body.max_turn))


def _creep(body: Body, wanted: float, offsets: Places) -> Velocity:
    """Towards the roomiest place a little way on. Both arguments are in the robot's frame.

    Noise lets a robot slip into a gap that is too tight for the guard, which then shuts it in.
    """
    ways = _CREEP * np.exp(1j * np.append(wanted + _CREEP_SWERVES, 0))
    rooms = abs(offsets - ways[:, None]).min(axis=1)
    error = cmath.phase(ways[rooms[:-1].argmax()])
    may_go = abs(error) < _TURN_FIRST / 2 and rooms[-1] > body.radius + _CREEP_GAP
    return Velocity(_CREEP_SPEED if may_go else 0.0, 0.0, clamp(error, body.max_turn))


def _wanted_speed(body: Body, error: float, distance_left: float) -> float:
    if abs(error) >= _TURN_FIRST:
        return 0.0
    return min(
        body.max_speed * (1 - (error / _TURN_FIRST) ** 2),
        distance_left / _CLOSING_TIME,
        math.sqrt(body.acceleration * distance_left),
    )


def _room_needed(body: Body, speed: float) -> float:
    return speed * max(_CLOSING_TIME, speed / body.acceleration)


def _is_free(
    body: Body, here: complex, aim: complex, velocity: complex, surroundings: Surroundings
) -> bool:
    """A quick test that is true only if nothing can block the way to `aim` or slow the robot."""
    reach, speed, width = abs(aim - here), abs(velocity), body.radius + PASSING_GAP
    ahead = _room_needed(body, speed)
    if not (0 < reach < _OFF_THE_PATH > ahead):
        return False
    # Whatever could slow the robot is within `margin` of the place `ahead` in front of it.
    margin = max(math.hypot(body.radius + _STOP_GAP, ahead), width)
    # With that margin, a shorter line covers the whole width of the way.
    last = max(0.0, reach - (margin - width))
    first, way = min(last, math.sqrt(margin**2 - width**2)), (aim - here) / reach
    places = [here + first * way, here + last * way]
    if speed:
        places.append(here + velocity * (ahead / speed))
    return not surroundings.may_touch(places, margin)


def glide(speed: float, pose: Pose, path: Path, period: float) -> Velocity:
    """A point robot goes straight to each corner of its path, whichever way it faces."""
    step = pose.locate(Pose(*pose.point.towards(path.ahead[1], speed * period)))
    return Velocity(step.x / period, step.y / period)


def within_limits(body: Body, wanted: Velocity, current: Velocity, dt: float) -> Velocity:
    """What the motors can reach in `dt`. The outer wheel is no faster than the top speed allows."""
    turn = current.turn + clamp(wanted.turn - current.turn, body.turn_acceleration * dt)
    speed = min(wanted.forward, max(0.0, body.max_speed - abs(turn) * body.track / 2))
    return body.feasible(Velocity(min(speed, current.forward + body.acceleration * dt), 0.0, turn))


def _open_heading(
    body: Body, here: complex, far: complex, path: Path, offsets: Places, lengths: tuple[float, ...]
) -> float:
    """Pure pursuit; if that is blocked, a nearer aim round a corner, or else a swerve."""
    reach, wanted = cmath.polar(far - here)
    if not _is_blocked(body, offsets, wanted, reach):
        return wanted
    for along in _AIM_DISTANCES[1:]:
        distance, bearing = cmath.polar(complex(*path.point_at(along)) - here)
        is_another_way = abs(wrap_angle(bearing - wanted)) > _CORNER and distance > _STOP_GAP
        if is_another_way and not _is_blocked(body, offsets, bearing, distance):
            return bearing
    turned = (_SWERVE_TURNS * cmath.rect(1, -wanted)) * offsets
    for length in lengths:
        blocked = np.logical_or.reduce(_in_the_way(body, turned, min(reach, length)), 1)
        if not blocked[mildest := blocked.argmin()]:
            return wanted + float(_SWERVES[mildest])
    return wanted


def _is_blocked(body: Body, offsets: Places, bearing: float, reach: float) -> bool:
    return bool(np.count_nonzero(_in_the_way(body, offsets * cmath.rect(1, -bearing), reach)))


def _in_the_way(body: Body, offsets: Places, reach: float) -> NDArray[np.bool_]:
    """Whether each obstacle blocks a drive of length `reach` along the real axis."""
    along = offsets.real
    beyond = np.maximum(along - reach, 0.0)
    is_close: NDArray[np.bool_] = beyond**2 + offsets.imag**2 < (body.radius + PASSING_GAP) ** 2
    return is_close & (along > 0)


def _safe_speed(body: Body, offsets: Places) -> float:
    """The fastest safe forward speed among obstacles at `offsets`, in the robot's frame."""
    offsets = offsets[offsets.real > 0.02 * abs(offsets)]
    if not len(offsets):
        return math.inf
    distance = abs(offsets)
    gaps = np.maximum(distance - (body.radius + _STOP_GAP), 0.0)
    closing_speeds = np.minimum(gaps / _CLOSING_TIME, np.sqrt(body.acceleration * gaps))
    return float((closing_speeds * distance / offsets.real).min())
