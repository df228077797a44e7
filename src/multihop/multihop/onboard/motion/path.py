"""Tracks a robot's progress along a planned path."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from multihop.basics.geometry import Point, path_length

_SEARCH_AHEAD = 0.4  # a path that doubles back round a thin wall must not be joined through it


class Path:
    """The waypoints that are still ahead. `follow` drops each one as the robot passes it."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.ahead = list(points)  # begins at the robot's place on the path
        self._beyond = path_length(self.ahead[1:])  # the length after the next waypoint

    def follow(self, here: Point) -> float:
        """Moves the path's start up to the robot, and returns the distance left."""
        ahead = self.ahead
        ahead[0] = _nearest_on_segment(here, ahead[0], ahead[1])
        while len(ahead) > 2 and math.dist(ahead[0], ahead[1]) <= _SEARCH_AHEAD:
            onward = _nearest_on_segment(here, ahead[1], ahead[2])
            if math.dist(here, onward) > math.dist(here, ahead[0]) + 1e-9:
                break
            ahead[:2] = [onward]
            self._beyond = path_length(ahead[1:])
        return math.dist(here, ahead[1]) + self._beyond

    def point_at(self, distance: float) -> Point:
        point = self.ahead[0]
        for waypoint in self.ahead[1:]:
            if (leg := math.dist(point, waypoint)) >= distance:
                return point.towards(waypoint, distance)
            point, distance = waypoint, distance - leg
        return point


def _nearest_on_segment(point: Point, a: Point, b: Point) -> Point:
    (x, y), (a_x, a_y), (b_x, b_y) = point, a, b
    way_x, way_y = b_x - a_x, b_y - a_y
    along, square = (x - a_x) * way_x + (y - a_y) * way_y, way_x * way_x + way_y * way_y
    if along <= 0:
        return a
    return (
        b if along >= square else Point(a_x + way_x * along / square, a_y + way_y * along / square)
    )


def gaps_to(way: Sequence[Point], points: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far each of the points is from a way of at least two."""
    return np.asarray(shapely.distance(shapely.linestrings(way), shapely.points(points)))
