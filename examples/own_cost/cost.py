"""A cost of your own: distance, made dearer by a low battery."""

import math

from multihop import Candidate, Point


def spare_the_weak(robot: Candidate, event: Point) -> float | None:
    if robot.battery < 0.2:
        return None  # it abstains
    return math.dist(robot.position, event) / robot.battery
