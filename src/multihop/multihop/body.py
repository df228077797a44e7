"""The robots' sizes, limits and lidar."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.errors import InputError, suggest
from multihop.geometry import Pose

LIDAR_RAYS = 360
LIDAR_RANGE = 3.5

# What every physics engine builds the models from.
LIDAR_HEIGHT = 0.1  # above the axle, and below the top of every wall and chassis
WALL_HEIGHT, CHASSIS_HEIGHT, GROUND_CLEARANCE = 0.5, 0.17, 0.012
MASS, WHEEL_MASS, WHEEL_WIDTH = 1.5, 0.03, 0.018
CASTER_RADIUS, CASTER_REACH = 0.01, 0.6  # the reach is a share of the body's radius
CASTER_LIFT = 0.0005  # a hair above the floor, so that the wheels carry the weight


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

    @property
    def is_point(self) -> bool:
        return self.radius == 0


MODELS = {
    "burger": Body(0.105, 0.22, 2.84, side=0.14, track=0.160, wheel_radius=0.033),
    "waffle": Body(0.19, 0.26, 1.82, side=0.265, track=0.287, wheel_radius=0.033),
    "turtlebot4": Body(0.17, 0.31, 1.90, track=0.233, wheel_radius=0.036),
    "point": Body(0.0, 1.0, math.inf, acceleration=math.inf),
}


def body_of(model: str, max_speed: float | None = None) -> Body:
    if model not in MODELS:
        raise InputError(f"unknown robot model {model!r}; {suggest(model, MODELS)}")
    return replace(MODELS[model], max_speed=max_speed) if max_speed else MODELS[model]


class Scan(NamedTuple):
    """A lidar sweep from the robot's centre. A ray that met nothing is infinite."""

    ranges: NDArray[np.float64]
    first_angle: float = 0.0
    angle_step: float = math.tau / LIDAR_RAYS

    def points(self, pose: Pose) -> NDArray[np.float64]:
        """Where the rays ended, for a robot that stood at `pose`."""
        hits = np.flatnonzero(np.isfinite(self.ranges))
        angles = pose.yaw + self.first_angle + self.angle_step * hits
        reach = self.ranges[hits]
        return np.column_stack([pose.x + reach * np.cos(angles), pose.y + reach * np.sin(angles)])
