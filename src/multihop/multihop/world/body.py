"""The robots' sizes, limits and lidar."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from multihop.basics.errors import RequestError, suggest
from multihop.basics.geometry import Velocity

LIDAR_RAYS = 360
LIDAR_RANGE = 3.5  # the shortest of any model's
PASSING_GAP = 0.04  # that a robot leaves beside it

# What every physics engine builds the models from.
LIDAR_HEIGHT = 0.1  # above the axle, and below the top of every wall and chassis
WALL_HEIGHT, CHASSIS_HEIGHT, GROUND_CLEARANCE = 0.5, 0.17, 0.012
MASS, WHEEL_MASS, WHEEL_WIDTH = 1.5, 0.03, 0.018
CASTER_RADIUS, CASTER_REACH = 0.01, 0.6  # the reach is a share of the body's radius
CASTER_LIFT = 0.0005  # a hair above the floor, so that the wheels carry the weight

_USUAL_TURN, _USUAL_ACCELERATION = 1.5, 0.5
_SMALLEST_WHEEL, _LARGEST_WHEEL = 0.02, 0.06  # a larger would lift the lidar over other chassis


@dataclass(frozen=True)
class LidarSpec:
    """A lidar as its maker describes it. The error of a range is the larger of the two."""

    min_range: float
    max_range: float
    scan_rate: float
    near_error: float  # in metres
    far_error: float  # as a share of the range


# A TurtleBot3 may have a later lidar, which sees farther.
LDS_01 = LidarSpec(0.12, 3.5, scan_rate=5.0, near_error=0.015, far_error=0.05)
# Its datasheet gives only the share. The near error is that share of a metre.
RPLIDAR_A1 = LidarSpec(0.15, 12.0, scan_rate=5.5, near_error=0.01, far_error=0.01)


@dataclass(frozen=True)
class BatterySpec:
    """A battery as its maker describes it. Its times are seconds between flat and full."""

    flat: float = 0.0  # the level at which the robot dies
    run_time: float = 10_800.0  # while it drives
    charge_time: float = 9000.0


STANDING_DRAIN = 0.75  # as a share of that while it drives
_BURGERS, _WAFFLES = BatterySpec(0.28, 9000.0), BatterySpec(0.28, 7200.0)


@dataclass(frozen=True)
class Body:
    radius: float  # of the circle about the axle's centre that holds the whole robot
    max_speed: float
    max_turn: float
    side: float = 0.0  # of a square chassis; 0 for a round one
    track: float = 0.0
    wheel_radius: float = 0.0
    acceleration: float = 1.0
    turn_acceleration: float = 6.0
    max_wheel_speed: float = math.inf  # at the rim, whether it drives or turns
    lidar: LidarSpec = LDS_01  # unless it is a point
    battery: BatterySpec = BatterySpec()

    @property
    def is_point(self) -> bool:
        """It takes no room and has no lidar, which is true of a station too."""
        return self.radius == 0

    @property
    def is_station(self) -> bool:
        """A radio with no wheels."""
        return self.max_speed == 0

    def feasible(self, velocity: Velocity) -> Velocity:
        """Slowed along the same arc, until the outer wheel can keep up."""
        outer = abs(velocity.forward) + abs(velocity.turn) * self.track / 2
        if outer <= self.max_wheel_speed:
            return velocity
        return Velocity(*(part * self.max_wheel_speed / outer for part in velocity))


MODELS = {
    # A Burger's motors ignore a command above 0.2097 m/s, and keep to the one before.
    "burger": Body(
        0.105,
        0.22,
        2.84,
        0.14,
        track=0.160,
        wheel_radius=0.033,
        max_wheel_speed=0.209,
        battery=_BURGERS,
    ),
    "waffle": Body(
        0.19,
        0.26,
        1.82,
        0.265,
        track=0.287,
        wheel_radius=0.033,
        max_wheel_speed=0.26,
        battery=_WAFFLES,
    ),
    "turtlebot4": Body(
        0.17,
        0.31,
        1.90,
        track=0.233,
        wheel_radius=0.036,
        max_wheel_speed=0.31,
        lidar=RPLIDAR_A1,
        battery=BatterySpec(0.12),
    ),
    "point": Body(0.0, 1.0, math.inf, acceleration=math.inf),
    "station": Body(0.0, 0.0, 0.0),
}


def own_body(
    radius: float,
    max_speed: float,
    max_turn: float | None = None,
    acceleration: float | None = None,
) -> Body:
    """A round base on two driven wheels, in a TurtleBot 4's proportions."""
    track = 1.4 * radius
    max_turn = max_turn or min(_USUAL_TURN, 2 * max_speed / track)
    return Body(
        radius,
        max_speed,
        max_turn,
        track=track,
        wheel_radius=min(max(radius / 5, _SMALLEST_WHEEL), _LARGEST_WHEEL),
        acceleration=acceleration or _USUAL_ACCELERATION,
        max_wheel_speed=max(max_speed, max_turn * track / 2),
    )


def body_of(
    model: str,
    max_speed: float | None = None,
    radius: float | None = None,
    own_models: Mapping[str, Body] | None = None,
) -> Body:
    models = {**MODELS, **(own_models or {})}
    if model not in models:
        raise RequestError("model", f"unknown model {model!r}; {suggest(model, models)}")
    body = models[model]
    if body.is_station and (max_speed or radius):
        raise RequestError("max_speed" if max_speed else "radius", "a station has none")
    if radius and body.is_point:
        raise RequestError("radius", "a point robot has none")
    if radius and radius < body.radius:
        raise RequestError("radius", f"a {model} needs at least {body.radius:g}, not {radius:g}")
    if max_speed and max_speed > body.max_speed:  # so it has other motors than the model's
        body = replace(body, max_wheel_speed=max(max_speed, body.max_wheel_speed))
    return replace(body, max_speed=max_speed or body.max_speed, radius=radius or body.radius)


def largest(bodies: Iterable[Body]) -> Body:
    return max(bodies, key=lambda body: body.radius)
