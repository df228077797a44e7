"""Kinematic bodies: they do as they are told, within their limits, until they hit something."""

import math
from collections.abc import Sequence

import numpy as np

from multihop.body import LIDAR_RANGE, LIDAR_RAYS, Body, Scan
from multihop.geometry import Point, Pose, Velocity, clamp
from multihop.spatial import SpatialGrid
from multihop.world.free_space import ray_distances
from multihop.world.world import World

_RAY_ANGLES = np.arange(LIDAR_RAYS) * math.tau / LIDAR_RAYS


class KinematicBodies:
    def __init__(self, body: Body, world: World, poses: Sequence[Pose]) -> None:
        self.poses = list(poses)
        self.collisions = 0
        self._body, self._world = body, world
        self._grid = SpatialGrid(LIDAR_RANGE)
        for number, pose in enumerate(poses):
            self._grid.place(number, pose.point)
        self._touching: set[int] = set()
        self._open_ground: dict[int, tuple[Point, float]] = {}  # a disk known to hold no wall

    def move(self, number: int, velocity: Velocity, dt: float) -> None:
        old, new = self.poses[number], self.next_pose(number, velocity, dt)
        if new.point != old.point:
            if self._is_blocked(number, old.point, new.point):
                # Touching is how a point robot finds a wall, and no accident.
                self.collisions += not self._body.is_point and number not in self._touching
                self._touching.add(number)
                new = old._replace(yaw=new.yaw)
            else:
                self._touching.discard(number)
                self._grid.place(number, new.point)
        self.poses[number] = new

    def place(self, number: int, pose: Pose) -> None:
        self.poses[number] = pose
        self._grid.place(number, pose.point)

    def next_pose(self, number: int, velocity: Velocity, dt: float) -> Pose:
        """If nothing is in the way."""
        body = self._body
        if body.is_point:
            speed = math.hypot(velocity.forward, velocity.left)
            reach = dt * min(1.0, body.max_speed / speed) if speed else 0.0
            step = Pose(velocity.forward * reach, velocity.left * reach, velocity.turn * dt)
        else:
            arc = clamp(velocity.forward, body.max_speed) * dt
            turn = clamp(velocity.turn, body.max_turn) * dt
            step = Pose(arc * math.cos(turn / 2), arc * math.sin(turn / 2), turn)
        return self.poses[number].compose(step)

    def has_clear_run(self, number: int, velocity: Velocity, seconds: float) -> bool:
        """Of a point robot."""
        end = self.next_pose(number, velocity, seconds)
        return self._world.is_clear(self.poses[number].point, end.point)

    def scan(self, number: int) -> Scan | None:
        if self._body.is_point:
            return None
        pose = self.poses[number]
        here = np.array(pose.point)
        rays = np.column_stack([np.cos(_RAY_ANGLES + pose.yaw), np.sin(_RAY_ANGLES + pose.yaw)])
        surfaces = self._world.surfaces_near(pose.point, LIDAR_RANGE)
        along, offset = surfaces[:, 1] - surfaces[:, 0], here - surfaces[:, 0]
        facing = surfaces[along[:, 0] * offset[:, 1] > along[:, 1] * offset[:, 0]]
        ranges = ray_distances(here, rays, facing).min(axis=1, initial=np.inf)
        others = [
            self.poses[n].point for n in self._grid.within(pose.point, LIDAR_RANGE) if n != number
        ]
        if others:
            centres = np.array(others) - here
            ahead = rays[:, :1] * centres[:, 0] + rays[:, 1:] * centres[:, 1]
            half_chord_squared = self._body.radius**2 - (centres**2).sum(axis=1) + ahead**2
            hit = (ahead > 0) & (half_chord_squared >= 0)
            distances = np.where(hit, ahead - np.sqrt(np.abs(half_chord_squared)), np.inf)
            ranges = np.minimum(ranges, distances.min(axis=1))
        return Scan(np.where(ranges <= LIDAR_RANGE, ranges, np.inf))

    def _is_blocked(self, number: int, old: Point, new: Point) -> bool:
        radius = self._body.radius
        if radius and any(other != number for other in self._grid.within(new, 2 * radius)):
            return True
        centre, clear = self._open_ground.get(number, (old, 0.0))
        if max(math.dist(centre, old), math.dist(centre, new)) + radius < clear:
            return False
        clear = self._world.clearance(new)
        self._open_ground[number] = new, clear
        return clear < radius or not self._world.is_clear(old, new)
