"""Convex regions: what is common to some disks and some half-planes."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from multihop.basics.geometry import Point
from multihop.world.surfaces import Places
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

    def excess(self, point: Point) -> float:
        """How far the point is past the bound that it breaks most; negative inside."""
        return max([bound.excess(point) for bound in self.disks + self.sides], default=-math.inf)

    def run(self, start: Point, heading: float) -> float:
        """How far one can go in a line without leaving, or, from outside, getting farther out."""
        return min(
            [bound.run(start, heading) for bound in self.disks + self.sides], default=math.inf
        )

    def pull_in(self, point: Point, depth: float) -> Point:
        """About the nearest point that is `depth` inside."""
        bounds = self.disks + self.sides
        for _ in range(_PROJECTION_ROUNDS):
            excesses = [bound.excess(point) for bound in bounds]
            if (worst := max(excesses)) + depth <= 1e-9:
                break
            point = point.moved(bounds[excesses.index(worst)].outward(point), -worst - depth)
        return point


def clearance_of(world: World, a: Point, b: Point, up_to: float) -> float:
    """How near the line from `a` to `b` comes to a wall, or `up_to` if that is less."""
    start, end = complex(*a), complex(*b)
    if not world.surfaces.come_within(up_to, [start, end]):
        return up_to
    if not world.is_clear(a, b):
        return 0.0
    faces = world.surfaces.near(a.halfway_to(b), math.dist(a, b) / 2 + up_to)
    return float(abs(_shortest_ways(start, end, faces)[1]).min(initial=up_to))


def sides_round(
    world: World, a: Point, b: Point, disk: Disk, margin: float
) -> tuple[Side, ...] | None:
    """Cuts `disk` down round the line from `a` to `b` until no wall is within `margin` of it.

    The line must be clear. Each cut is square to the way from it to the nearest wall that is left.
    """
    faces = world.surfaces.near(disk.centre, disk.radius + margin)
    if not len(faces):
        return ()
    centre = complex(*disk.centre)
    faces = faces[
        abs(_nearest_on(faces[:, 0], faces[:, 1], centre) - centre) < disk.radius + margin
    ]
    on_walls, ways = _shortest_ways(complex(*a), complex(*b), faces)
    distances = abs(ways)
    sides: list[Side] = []
    while len(faces) and (gap := distances.item(nearest := distances.argmin())) < math.inf:
        if len(sides) == MAX_SIDES or gap < 1e-6:
            return None
        on_wall, outward = on_walls.item(nearest), ways.item(nearest) / gap
        at = on_wall - margin * outward
        sides.append(Side(Point(at.real, at.imag), cmath.phase(outward)))
        is_beyond = ((faces - on_wall) * outward.conjugate()).real >= -1e-6
        distances[is_beyond[:, 0] & is_beyond[:, 1]] = distances[nearest] = math.inf
    return tuple(sides)


def _shortest_ways(start: complex, end: complex, faces: Places) -> tuple[Places, Places]:
    """From a line to each face that it does not cross: where the way ends, and the way itself."""
    tips = np.array([[start], [end]])
    on_walls = np.concatenate([faces.T, _nearest_on(faces[:, 0], faces[:, 1], tips)])
    ways = on_walls - _nearest_on(start, end, on_walls)
    best = abs(ways).argmin(axis=0), np.arange(len(faces))
    return on_walls[best], ways[best]


def _nearest_on(start: Places | complex, end: Places | complex, place: Places | complex) -> Places:
    along = end - start + 1e-30
    share = np.minimum(np.maximum(np.real((place - start) / along), 0.0), 1.0)
    return np.asarray(start + along * share)
