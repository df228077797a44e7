"""Paths for a body on the known map."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from multihop.basics.geometry import Point, Pose, path_length
from multihop.basics.slices import Sliced, at_once
from multihop.world.body import Body
from multihop.world.free_space import FreeSpace, Obstacles
from multihop.world.surfaces import as_places
from multihop.world.world import World
from multihop.world.zones import LEAST_WIDTH, KeepOut

# A goal in or against a wall counts as reachable if the robot's centre can get this near.
GOAL_SLACK = 0.24

_WIDE_MARGIN, _TIGHT_MARGIN, _POINT_MARGIN = 0.14, 0.05, 0.01
# Keeping well clear of walls is worth this much longer a way.
_DETOUR_SHARE, _DETOUR_METRES = 1.15, 0.5


class Planner:
    def __init__(self, world: World, body: Body, keep_out: KeepOut | None = None) -> None:
        self.world, self._is_point, self._keep_out = world, body.is_point, keep_out
        self._allowed: dict[float, tuple[World, FreeSpace]] = {}
        margins = [_POINT_MARGIN if body.is_point else _TIGHT_MARGIN, _WIDE_MARGIN]
        self._radii = [body.radius + margin for margin in margins]

    def follow(self, world: World, keep_out: KeepOut | None) -> None:
        self.world, self._keep_out, self._allowed = world, keep_out, {}

    @property
    def roomy_space(self) -> FreeSpace:
        return self._space(self._radii[0 if self._is_point else 1])

    @property
    def tight_space(self) -> FreeSpace:
        return self._space(self._radii[0])

    def _space(self, radius: float) -> FreeSpace:
        space = self.world.free_space(radius)
        if self._keep_out is None:
            return space
        if radius not in self._allowed or self._allowed[radius][0] is not self.world:
            forbidden = self._keep_out.area.buffer(max(radius, 2 * LEAST_WIDTH), quad_segs=3)
            self._allowed[radius] = self.world, FreeSpace(space.area.difference(forbidden))
        return self._allowed[radius][1]

    def _is_forbidden(self, a: Point, b: Point, gap: float) -> bool:
        return self._keep_out is not None and self._keep_out.is_near(a, b, gap)

    def warm_up(self, near: Point) -> None:
        """Do now the geometry that the first plan would otherwise wait for, wherever it starts."""
        for radius in self._radii:
            self._space(radius).warm_up()
        self.world.clearance(near)
        self.world.is_clear(near, near.moved(0, 1))
        self.world.surfaces.crossings(complex(*near), [complex(*near) + 1])
        self._is_open(near, near)

    def plan(self, start: Point, goal: Point) -> list[Point] | None:
        return [start, goal] if self._is_open(start, goal) else at_once(self.detour(start, goal))

    def detour(
        self, start: Point, goal: Point, obstacles: NDArray[np.float64] | None = None
    ) -> Sliced[list[Point] | None]:
        """A path from `start`, round the walls and any `obstacles`, given as points on them."""
        tight = self._path(start, goal, self._radii[0], obstacles)
        if tight is None or (self._is_point and len(tight) == 2):
            return tight
        yield
        wide = self._path(start, tight[-1], self._radii[1], obstacles)
        if wide is None or path_length(wide) > _DETOUR_SHARE * path_length(tight) + _DETOUR_METRES:
            return tight
        # Its first leg may only be the way out of a narrow place, and its last the way into one.
        if not (self._fits(start, wide[1]) and self._fits(wide[-1], tight[-1])):
            return tight
        return wide if wide[-1] == tight[-1] else [*wide, tight[-1]]

    def nearest_reachable(self, start: Point, goal: Point) -> Point:
        if self._is_open(start, goal):
            return goal
        room = self._space(self._radii[0]).room_at(start)
        return room.nearest(goal) if room else start

    def _can_enter(self, start: Point, entry: Point, radius: float) -> bool:
        """A robot that believes itself to be in a wall is beside it, and its lidar knows where."""
        if self._is_forbidden(start, entry, 0.0):
            return False
        if self.world.is_clear(start, entry):
            return True
        return math.dist(start, entry) <= radius + GOAL_SLACK and self.world.clearance(start) < 0

    def _fits(self, a: Point, b: Point) -> bool:
        if math.dist(a, b) <= _WIDE_MARGIN:
            return self.world.is_clear(a, b)
        if self._is_forbidden(a, b, max(0.9 * self._radii[0], LEAST_WIDTH)):
            return False
        return not self.world.surfaces.come_within(0.9 * self._radii[0], [complex(*a), complex(*b)])

    def _is_open(self, start: Point, goal: Point) -> bool:
        """A quick yes, where the straight line is well clear of the walls and the fence."""
        if self._is_forbidden(start, goal, self._radii[1]):
            return False
        if self.world.blocks:
            way = [complex(*start), complex(*goal)]
            is_clear = not self.world.surfaces.come_within(self._radii[1], way)
            return is_clear and bool(shapely.intersects_xy(self.world.ground, *start))
        floor = self.world.floor
        if floor is None:
            return True
        x, y = floor.length / 2 - self._radii[1], floor.width / 2 - self._radii[1]
        ends = [floor.centre.locate(Pose(*point)) for point in (start, goal)]
        return all(abs(end.x) < x and abs(end.y) < y for end in ends)

    def distance(
        self, start: Point, goal: Point, obstacles: NDArray[np.float64] | None = None
    ) -> float | None:
        """The length of the shortest way that the body fits through."""
        if obstacles is None and not self.world.blocks and self._is_open(start, goal):
            return math.dist(start, goal)
        path = self._path(start, goal, self._radii[0], obstacles)
        return None if path is None else path_length(path) + math.dist(path[-1], goal)

    def _path(
        self, start: Point, goal: Point, radius: float, obstacles: NDArray[np.float64] | None
    ) -> list[Point] | None:
        room = self._space(radius).room_at(start)
        if room is None:
            return None
        blobs = _grown(obstacles, radius) if obstacles is not None and len(obstacles) else None
        end = room.nearest_clear_of(blobs, goal)
        if end is None or math.dist(end, goal) > GOAL_SLACK:
            return None
        entry = room.nearest_clear_of(blobs, start)
        if entry is None or not self._can_enter(start, entry, radius):
            return None
        path = room.shortest_path(entry, end, blobs)
        return path if path is None or entry == start else [start, *path]


def _grown(points: NDArray[np.float64], radius: float) -> Obstacles:
    """Points that lie too close for the robot to pass between them are grown as one."""
    _, cluster = np.unique(as_places(points // radius), return_inverse=True)
    order = cluster.argsort()
    hulls = shapely.convex_hull(shapely.multipoints(points[order], indices=cluster[order]))
    blobs = shapely.union_all(shapely.buffer(hulls, radius, quad_segs=3))
    return Obstacles(blobs.simplify(radius / 25))
