"""Paths for a body on the known map."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from multihop.basics.geometry import Point, Pose, path_length
from multihop.world.body import Body
from multihop.world.free_space import FreeSpace
from multihop.world.world import World

# A goal in or against a wall counts as reachable if the robot's centre can get this near.
GOAL_SLACK = 0.24

_WIDE_MARGIN, _TIGHT_MARGIN, _POINT_MARGIN = 0.14, 0.05, 0.01
# Keeping well clear of walls is worth this much longer a way.
_DETOUR_SHARE, _DETOUR_METRES = 1.15, 0.5


class Planner:
    def __init__(self, world: World, body: Body) -> None:
        self.world, self._is_point = world, body.is_point
        margins = [_POINT_MARGIN if body.is_point else _TIGHT_MARGIN, _WIDE_MARGIN]
        self._radii = [body.radius + margin for margin in margins]

    @property
    def roomy_space(self) -> FreeSpace:
        return self.world.free_space(self._radii[0 if self._is_point else 1])

    def warm_up(self, near: Point) -> None:
        """Do now the geometry that the first plan would otherwise wait for."""
        for radius in self._radii:
            if room := self.world.free_space(radius).room_at(near):
                room.nearest(near)

    def plan(
        self, start: Point, goal: Point, obstacles: NDArray[np.float64] | None = None
    ) -> list[Point] | None:
        """A path from `start`, round the walls and any `obstacles`, given as points on them."""
        if obstacles is None and self._is_open(start, goal):
            return [start, goal]
        tight = self._path(start, goal, self._radii[0], obstacles)
        if tight is None or (self._is_point and len(tight) == 2):
            return tight
        wide = self._path(start, tight[-1], self._radii[1], obstacles)
        if wide is None or path_length(wide) > _DETOUR_SHARE * path_length(tight) + _DETOUR_METRES:
            return tight
        if wide[-1] == tight[-1]:
            return wide
        return [*wide, tight[-1]] if self.world.is_clear(wide[-1], tight[-1]) else tight

    def nearest_reachable(self, start: Point, goal: Point) -> Point:
        if self._is_open(start, goal):
            return goal
        room = self.world.free_space(self._radii[0]).room_at(start)
        return room.nearest(goal) if room else start

    def _is_open(self, start: Point, goal: Point) -> bool:
        """A quick yes where there is only a fence, and both points are well inside it."""
        if self.world.blocks:
            return False
        floor = self.world.floor
        if floor is None:
            return True
        x, y = floor.length / 2 - self._radii[1], floor.width / 2 - self._radii[1]
        ends = [floor.centre.locate(Pose(*point)) for point in (start, goal)]
        return all(abs(end.x) < x and abs(end.y) < y for end in ends)

    def distance(self, start: Point, goal: Point) -> float | None:
        """The length of the shortest way that the body fits through."""
        path = self._path(start, goal, self._radii[0], None)
        return None if path is None else path_length(path) + math.dist(path[-1], goal)

    def _path(
        self, start: Point, goal: Point, radius: float, obstacles: NDArray[np.float64] | None
    ) -> list[Point] | None:
        space = self.world.free_space(radius)
        if obstacles is not None and len(obstacles):
            blobs = shapely.multipoints(obstacles).buffer(radius, quad_segs=3)
            space = space.without(blobs.simplify(radius / 25))
        room = space.room_at(start)
        if room is None:
            return None
        entry, end = room.nearest(start), room.nearest(goal)
        if math.dist(end, goal) > GOAL_SLACK or not self.world.is_clear(start, entry):
            return None
        path = room.shortest_path(entry, end)
        return path if path is None or entry == start else [start, *path]
