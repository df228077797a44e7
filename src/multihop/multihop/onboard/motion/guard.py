"""Keeps the robot inside a region and out of keep-out areas, whoever is driving and wherever to."""

import math

from multihop.basics.geometry import Point, Pose, Velocity
from multihop.world.body import Body
from multihop.world.region import Region
from multihop.world.zones import LEAST_WIDTH, KeepOut

OVERSHOOT = 0.01  # how far outside a region a robot that keeps to it may be
# Seconds from a pose being measured until the wheels obey a stop that was decided at the next one.
REACTION_TIME = 0.3
# Wheels that obey one period late overshoot unless each period closes at most a quarter of the gap.
_CLOSING_TIME = 0.4


def stopping_distance(body: Body, speed: float) -> float:
    return speed * REACTION_TIME + speed**2 / (2 * body.acceleration)


def restrain(body: Body, pose: Pose, velocity: Velocity, region: Region) -> Velocity:
    """Slows the velocity so that the robot could stop inside. Turning is never limited."""
    if not (velocity.forward or velocity.left):
        return velocity
    return _able_to_stop(body, velocity, _run_ahead(pose, velocity, region))


def keep_out(body: Body, pose: Pose, velocity: Velocity, areas: KeepOut) -> Velocity:
    """Slows the velocity so that the robot could stop with its whole body outside."""
    if not (speed := math.hypot(velocity.forward, velocity.left)):
        return velocity
    radius = max(body.radius, LEAST_WIDTH)
    reach = stopping_distance(body, speed) + speed * _CLOSING_TIME
    run = min(areas.run(pose.point, way, radius, reach) for way in _headings(pose, velocity))
    return _able_to_stop(body, velocity, run)


def _able_to_stop(body: Body, velocity: Velocity, run: float) -> Velocity:
    speed = math.hypot(velocity.forward, velocity.left)
    if max(stopping_distance(body, speed), speed * _CLOSING_TIME) <= run:
        return velocity
    allowed = 2 * run / (REACTION_TIME + math.sqrt(REACTION_TIME**2 + 2 * run / body.acceleration))
    share = min(allowed, run / _CLOSING_TIME) / speed
    return Velocity(velocity.forward * share, velocity.left * share, velocity.turn)


def can_keep_to(body: Body, pose: Pose, velocity: Velocity, region: Region) -> bool:
    stop = stopping_distance(body, math.hypot(velocity.forward, velocity.left))
    ends: list[Point] = [pose.point.moved(heading, stop) for heading in _headings(pose, velocity)]
    return all(region.excess(point) <= OVERSHOOT for point in (pose.point, *ends))


def _run_ahead(pose: Pose, velocity: Velocity, region: Region) -> float:
    return min(region.run(pose.point, heading) for heading in _headings(pose, velocity))


def _headings(pose: Pose, velocity: Velocity) -> set[float]:
    """Two headings that bound the arc along which the robot would stop."""
    heading = pose.yaw + math.atan2(velocity.left, velocity.forward)
    return {heading, heading + velocity.turn * REACTION_TIME / 2}
