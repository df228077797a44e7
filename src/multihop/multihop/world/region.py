"""Convex regions: what is common to some disks and some half-planes."""

import cmath
import math
from math import cos, sin
from typing import NamedTuple

import numpy as np

from multihop.basics.geometry import Point
from multihop.world.surfaces import Places, as_points
from multihop.world.world import World

MAX_SIDES = 15

_PROJECTION_ROUNDS = 8


class Disk(NamedTuple):
    centre: Point
    radius: float


class Side(NamedTuple):
    """The half-plane behind a line through `at`, which faces in the direction `facing`."""

    at: Point
    facing: float


class Region(NamedTuple):
    """`Region()` is the whole plane."""

    disks: tuple[Disk, ...] = ()
    sides: tuple[Side, ...] = ()

    def excess(self, point: Point) -> float:
        """How far the point is past the bound that it breaks most; negative inside."""
        return self._worst(*point)[0]

    def run(self, start: Point, heading: float) -> float:
        """How far one can go in a line without leaving, or, from outside, getting farther out."""
        (x, y), least = start, math.inf
        for (centre_x, centre_y), radius in self.disks:
            to_x, to_y = centre_x - x, centre_y - y
            ahead = to_x * cos(heading) + to_y * sin(heading)
            inside = max(0.0, radius * radius - to_x * to_x - to_y * to_y)
            least = min(least, ahead + math.sqrt(ahead * ahead + inside))
        for (at_x, at_y), facing in self.sides:
            if (closing := cos(heading - facing)) > 0:
                run = ((at_x - x) * cos(facing) + (at_y - y) * sin(facing)) / closing
                if run < least:
                    least = run
        return max(0.0, least)

    def pull_in(self, point: Point, depth: float) -> Point:
        """About the nearest point that is `depth` inside."""
        for _ in range(_PROJECTION_ROUNDS):
            excess, outward = self._worst(*point)
            if excess + depth <= 1e-9:
                break
            point = point.moved(outward, -excess - depth)
        return point

    def _worst(self, x: float, y: float) -> tuple[float, float]:
        """The greatest excess over any bound, and the direction in which that grows."""
        worst, outward = -math.inf, 0.0
        for (centre_x, centre_y), radius in self.disks:
            if (excess := math.hypot(x - centre_x, y - centre_y) - radius) > worst:
                worst, outward = excess, math.atan2(y - centre_y, x - centre_x)
        for (at_x, at_y), facing in self.sides:
            if (excess := (x - at_x) * cos(facing) + (y - at_y) * sin(facing)) > worst:
                worst, outward = excess, facing
        return worst, outward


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
    distances, ends = abs(ways), as_points(faces.ravel())
    sides: list[Side] = []
    while len(faces) and (gap := distances.item(nearest := distances.argmin())) < math.inf:
        if len(sides) == MAX_SIDES or gap < 1e-6:
            return None
        on_wall, outward = on_walls.item(nearest), ways.item(nearest) / gap
        at = on_wall - margin * outward
        sides.append(Side(Point(at.real, at.imag), cmath.phase(outward)))
        along = ends.dot((outward.real, outward.imag))
        cut = (on_wall * outward.conjugate()).real - 1e-6
        distances[np.minimum(along[::2], along[1::2]) >= cut] = distances[nearest] = math.inf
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
    share = np.minimum(np.maximum(((place - start) / along).real, 0.0), 1.0)
    return np.asarray(start + along * share)
