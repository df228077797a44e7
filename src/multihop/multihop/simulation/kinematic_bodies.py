"""Kinematic bodies: they do as they are told, within their limits, until they hit something."""

import math
from collections.abc import Sequence

import numpy as np

from multihop.basics.geometry import Point, Pose, Velocity, clamp
from multihop.basics.spatial_index import SpatialGrid
from multihop.simulation.cruise import Cruise
from multihop.world.body import LIDAR_RANGE, LIDAR_RAYS, Body, Scan
from multihop.world.free_space import ray_distances
from multihop.world.world import World

_RAY_ANGLES = np.arange(LIDAR_RAYS) * math.tau / LIDAR_RAYS


class KinematicBodies:
    def __init__(self, body: Body, world: World, poses: Sequence[Pose]) -> None:
        self.cruise = Cruise(len(poses))
        self._poses = list(poses)  # out of date for those in the cruise
        self.collisions = 0
        self._body, self._world = body, world
        self._grid = SpatialGrid(LIDAR_RANGE)
        for number, pose in enumerate(poses):
            self._grid.place(number, pose.point)
        self._touching: set[int] = set()
        self._open_ground: dict[int, tuple[Point, float]] = {}  # a disk known to hold no wall

    @property
    def poses(self) -> list[Pose]:
        for number in self.cruise.until:
            self._poses[number] = self.cruise.pose_of(number)
        return self._poses

    def pose_of(self, number: int) -> Pose:
        return self.cruise.pose_of(number) if number in self.cruise.until else self._poses[number]

    def move(self, number: int, velocity: Velocity, dt: float) -> None:
        old, new = self._poses[number], self.next_pose(number, velocity, dt)
        if new.point != old.point:
            if self._is_blocked(number, old.point, new.point):
                # Touching is how a point robot finds a wall, and no accident.
                self.collisions += not self._body.is_point and number not in self._touching
                self._touching.add(number)
                new = old._replace(yaw=new.yaw)
            else:
                self._touching.discard(number)
                self._grid.place(number, new.point)
        self._poses[number] = new

    def place(self, number: int, pose: Pose) -> None:
        self._poses[number] = pose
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
        return self._poses[number].compose(step)

    def start_cruise(
        self, number: int, velocity: Velocity, dt: float, now: float, until: float
    ) -> None:
        """Unless a wall is in the way. It is for a point robot, and steps of `dt`."""
        pose, end = self._poses[number], self.next_pose(number, velocity, until - now + dt)
        if self._world.is_clear(pose.point, end.point):
            self.cruise.join(number, pose, self.next_pose(number, velocity, dt), until)

    def end_cruise(self, number: int) -> None:
        if number in self.cruise.until:
            self._poses[number] = self.cruise.leave(number)

    def scan(self, number: int) -> Scan | None:
        if self._body.is_point:
            return None
        pose = self._poses[number]
        here = np.array(pose.point)
        rays = np.column_stack([np.cos(_RAY_ANGLES + pose.yaw), np.sin(_RAY_ANGLES + pose.yaw)])
        surfaces = self._world.surfaces_near(pose.point, LIDAR_RANGE)
        along, offset = surfaces[:, 1] - surfaces[:, 0], here - surfaces[:, 0]
        facing = surfaces[along[:, 0] * offset[:, 1] > along[:, 1] * offset[:, 0]]
        ranges = ray_distances(here, rays, facing).min(axis=1, initial=np.inf)
        others = [
            self._poses[n].point for n in self._grid.within(pose.point, LIDAR_RANGE) if n != number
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
