"""Convex regions: what is common to some disks and some half-planes."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from multihop.basics.geometry import Point
from multihop.world.world import World

MAX_SIDES = 15

_PROJECTION_ROUNDS = 8


class Disk(NamedTuple):
    centre: Point
    radius: float

    def excess(self, point: Point) -> float:
        return math.dist(point, self.centre) - self.radius

    def outward(self, point: Point) -> float:
        return self.centre.bearing(point)

    def run(self, start: Point, heading: float) -> float:
        gap = math.dist(start, self.centre)
        ahead = gap * math.cos(start.bearing(self.centre) - heading)
        return max(0.0, ahead + math.sqrt(ahead**2 + max(0.0, self.radius**2 - gap**2)))


class Side(NamedTuple):
    """The half-plane behind a line through `at`, which faces in the direction `facing`."""

    at: Point
    facing: float

    def excess(self, point: Point) -> float:
        x, y = point.x - self.at.x, point.y - self.at.y
        return x * math.cos(self.facing) + y * math.sin(self.facing)

    def outward(self, point: Point) -> float:
        return self.facing

    def run(self, start: Point, heading: float) -> float:
        closing = math.cos(heading - self.facing)
        return max(0.0, -self.excess(start)) / closing if closing > 0 else math.inf


class Region(NamedTuple):
    """`Region()` is the whole plane."""

    disks: tuple[Disk, ...] = ()
    sides: tuple[Side, ...] = ()

    def within(self, other: "Region") -> "Region":
        return Region(self.disks + other.disks, self.sides + other.sides)

    @property
    def _bounds(self) -> tuple[Disk | Side, ...]:
        return (*self.disks, *self.sides)

    def excess(self, point: Point) -> float:
        """How far the point is past the bound that it breaks most; negative inside."""
        return max((bound.excess(point) for bound in self._bounds), default=-math.inf)

    def run(self, start: Point, heading: float) -> float:
        """How far one can go in a line without leaving, or, from outside, getting farther out."""
        return min((bound.run(start, heading) for bound in self._bounds), default=math.inf)

    def pull_in(self, point: Point, depth: float) -> Point:
        """About the nearest point that is `depth` inside."""
        for _ in range(_PROJECTION_ROUNDS):
            excess, index = max((b.excess(point) + depth, i) for i, b in enumerate(self._bounds))
            if excess <= 1e-9:
                break
            point = point.moved(self._bounds[index].outward(point), -excess)
        return point


def clearance_of(world: World, a: Point, b: Point, up_to: float) -> float:
    """How near the line from `a` to `b` comes to a wall, or `up_to` if that is less."""
    surfaces = world.surfaces_near(a.halfway_to(b), math.dist(a, b) / 2 + up_to)
    if not len(surfaces):
        return up_to
    return float(shapely.distance(_line(a, b), shapely.linestrings(surfaces)).min(initial=up_to))


def sides_round(
    world: World, a: Point, b: Point, disk: Disk, margin: float
) -> tuple[Side, ...] | None:
    """Cuts `disk` down round the line from `a` to `b` until no wall is within `margin` of it.

    Each cut is square to the way from the line to the nearest wall that is left.
    """
    surfaces = world.surfaces_near(disk.centre, disk.radius + margin)
    lines = shapely.linestrings(surfaces) if len(surfaces) else np.empty(0, dtype=object)
    line = _line(a, b)
    left = shapely.distance(shapely.points(disk.centre), lines) < disk.radius + margin
    distances = shapely.distance(line, lines)
    sides: list[Side] = []
    while left.any():
        nearest = np.where(left, distances, np.inf).argmin()
        if len(sides) == MAX_SIDES or distances[nearest] < 1e-6:
            return None
        ends = shapely.shortest_line(line, lines[nearest]).coords
        on_line, on_wall = Point(*ends[0]), Point(*ends[1])
        facing = on_line.bearing(on_wall)
        sides.append(Side(on_wall.moved(facing, -margin), facing))
        beyond = (surfaces - on_wall) @ (math.cos(facing), math.sin(facing))
        left &= beyond.min(axis=1) < -1e-6
        left[nearest] = False
    return tuple(sides)


def _line(a: Point, b: Point) -> shapely.Geometry:
    return shapely.points(a) if a == b else shapely.linestrings([a, b])
