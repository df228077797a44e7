"""Points, poses and velocities in the plane, in metres and radians."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

# Frames carry 32-bit floats, which are 8 mm apart this far from the origin.
MAX_COORDINATE = 100_000.0


class Point(NamedTuple):
    x: float
    y: float

    def towards(self, other: "Point", distance: float) -> "Point":
        """The point `distance` along the way to `other`, but not beyond it."""
        gap = math.dist(self, other)
        if gap <= distance:
            return other
        share = distance / gap
        return Point(self.x + (other.x - self.x) * share, self.y + (other.y - self.y) * share)

    @property
    def is_in_bounds(self) -> bool:
        return abs(self.x) <= MAX_COORDINATE and abs(self.y) <= MAX_COORDINATE

    def halfway_to(self, other: "Point") -> "Point":
        return Point((self.x + other.x) / 2, (self.y + other.y) / 2)

    def moved(self, heading: float, distance: float) -> "Point":
        return Point(self.x + distance * math.cos(heading), self.y + distance * math.sin(heading))

    def bearing(self, other: "Point") -> float:
        return math.atan2(other.y - self.y, other.x - self.x)


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float = 0.0

    @property
    def point(self) -> Point:
        return tuple.__new__(Point, self[:2])  # the quick way, since this is asked for constantly

    def compose(self, local: "Pose") -> "Pose":
        """`local`, given in this pose's frame, in the frame that this pose is given in."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * local.x - sin * local.y,
            self.y + sin * local.x + cos * local.y,
            wrap_angle(self.yaw + local.yaw),
        )

    def locate(self, other: "Pose") -> "Pose":
        """The reverse of `compose`: where `other` is, seen from this pose."""
        return Pose(0, 0, -self.yaw).compose(Pose(other.x - self.x, other.y - self.y, other.yaw))


class Place(NamedTuple):
    """Somewhere to stand, and perhaps which way to face there."""

    point: Point
    heading: float | None = None


class Velocity(NamedTuple):
    """In the robot's own frame. Only a point robot can move to its left."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0


STILL = Velocity()


def wrap_angle(angle: float) -> float:
    return math.remainder(angle, math.tau)


def clamp(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


def path_length(path: Sequence[Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(path))


def distance_to_line(place: complex, way: Sequence[complex]) -> float:
    least, start = math.inf, way[0]
    for end in way[1:]:
        share = ((place - start) / (end - start)).real if end != start else 0.0
        gap = abs(
            place - (start if share <= 0 else end if share >= 1 else start + (end - start) * share)
        )
        least, start = (gap if gap < least else least), end
    return least


def spanning_tree(points: Sequence[Point], root: int) -> Iterator[tuple[int, int]]:
    """The shortest, as each point's index and its parent's, parents first."""
    joined, apart = [root], set(range(len(points))) - {root}
    while apart:
        _, child, parent = min(
            (math.dist(points[c], points[p]), c, p) for c in apart for p in joined
        )
        joined.append(child)
        apart.remove(child)
        yield child, parent
