"""Kinematic bodies: they do as they are told, within their limits, until they hit something."""

import math
from collections.abc import Sequence

from multihop.basics.geometry import Point, Pose, Velocity, clamp
from multihop.basics.spatial_index import SpatialGrid
from multihop.simulation.cruise import Cruise
from multihop.simulation.lidar import LongRangeLidar, SimulatedScan
from multihop.world.body import LIDAR_RANGE, Body
from multihop.world.scan import Scan
from multihop.world.world import World

_STRAY = 1.0
_LOOK_ROUND = 0.13  # just less than a path's usual distance from the walls


class KinematicBodies:
    def __init__(self, bodies: Body | Sequence[Body], world: World, poses: Sequence[Pose]) -> None:
        """With one body for all, or one for each."""
        self.cruise = Cruise(len(poses))
        self._poses = list(poses)  # out of date for those in the cruise
        self.collisions = 0
        self.people: Sequence[tuple[complex, float]] = ()  # the centre and radius of each
        self._bodies = [bodies] * len(poses) if isinstance(bodies, Body) else bodies
        self._radii, self._world = [body.radius for body in self._bodies], world
        self._driven = 0.0  # up to each robot's entry in `_places`
        self._places = [complex(pose.x, pose.y) for pose in poses]
        self._listed_at = self._places.copy()  # in the grid, which need not follow every step
        self._grid = SpatialGrid(LIDAR_RANGE)
        for number, pose in enumerate(poses):
            if self._radii[number]:
                self._grid.place(number, pose.point)
        self._neighbours: dict[int, list[int]] = {}
        self._touching: set[int] = set()
        self._open_ground: dict[int, tuple[complex, float]] = {}  # a disk known to hold no wall
        self._lidars: dict[int, LongRangeLidar] = {}

    @property
    def poses(self) -> list[Pose]:
        for number in self.cruise.until:
            self._poses[number] = self.cruise.pose_of(number)
        return self._poses

    @property
    def driven(self) -> float:
        """By the whole team, in metres."""
        runs = ((self.cruise.pose_of(n), self._places[n]) for n in self.cruise.until)
        return self._driven + sum(abs(complex(now.x, now.y) - start) for now, start in runs)

    @property
    def disks(self) -> list[tuple[complex, float]]:
        """The centre and radius of each robot that takes room."""
        return [disk for disk in zip(self._places, self._radii, strict=True) if disk[1]]

    def pose_of(self, number: int) -> Pose:
        return self.cruise.pose_of(number) if number in self.cruise.until else self._poses[number]

    def move(self, number: int, velocity: Velocity, dt: float) -> None:
        old, new = self._poses[number], self.next_pose(number, velocity, dt)
        if new.x != old.x or new.y != old.y:
            if self._is_blocked(number, old, new):
                # Touching is how a point robot finds a wall, and no accident.
                self.collisions += self._radii[number] > 0 and number not in self._touching
                self._touching.add(number)
                new = old._replace(yaw=new.yaw)
            else:
                self._touching.discard(number)
        self.place(number, new)

    def place(self, number: int, pose: Pose) -> None:
        self._poses[number] = pose
        place = complex(pose.x, pose.y)
        self._driven += abs(place - self._places[number])
        self._places[number] = place
        if self._radii[number] and abs(place - self._listed_at[number]) > _STRAY:
            self._listed_at[number] = place
            self._grid.place(number, pose.point)
            self._neighbours.clear()

    def change_world(self, world: World) -> None:
        """No robot may be in the cruise, whose way was clear only in the old one."""
        self._world = world
        self._open_ground.clear()
        self._lidars.clear()

    def carry(self, number: int, pose: Pose) -> None:
        self._places[number] = complex(pose.x, pose.y)  # so that it does not count as driven
        self.place(number, pose)

    def next_pose(self, number: int, velocity: Velocity, dt: float) -> Pose:
        """If nothing is in the way."""
        body = self._bodies[number]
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
            self.place(number, self.cruise.leave(number))

    def scan(self, number: int, reach: float = LIDAR_RANGE) -> Scan | None:
        """Exact, and all round. A robot's `reach` must be the same each time."""
        if not self._radii[number]:
            return None
        if number not in self._lidars:
            self._lidars[number] = LongRangeLidar(self._world.surfaces, reach)
        pose = self._poses[number]
        others = self._grid.within(pose.point, reach + 2 * _STRAY)
        robots = [(self._places[n], self._radii[n]) for n in others if n != number]
        here = self._places[number]
        people = [person for person in self.people if abs(person[0] - here) < reach]
        return Scan(self._lidars[number].ranges(pose, robots + people))

    def placed_scan(self, number: int, believed: Pose) -> SimulatedScan | None:
        if not self._radii[number]:
            return None
        pose = self._poses[number]
        here, places, radii = complex(pose.x, pose.y), self._places, self._radii
        robots = [
            (places[n], radii[n])
            for n in self._near(number)
            if abs(places[n] - here) <= LIDAR_RANGE
        ]
        return SimulatedScan(self._world.surfaces, robots, pose, believed)

    def _near(self, number: int) -> list[int]:
        """The other solid robots within the lidar's range, and some more."""
        if number not in self._neighbours:
            place = self._listed_at[number]
            near = self._grid.within(Point(place.real, place.imag), LIDAR_RANGE + 2 * _STRAY)
            self._neighbours[number] = [other for other in near if other != number]
        return self._neighbours[number]

    def _is_blocked(self, number: int, old: Pose, new: Pose) -> bool:
        radius, start, end = self._radii[number], complex(old.x, old.y), complex(new.x, new.y)
        if radius:
            for other in self._near(number):
                if abs(self._places[other] - end) <= radius + self._radii[other]:
                    return True
            for place, size in self.people:
                if abs(place - end) <= min(radius + size, abs(place - start)):
                    return True
        centre, clear = self._open_ground.get(number, (start, 0.0))
        if abs(start - centre) + radius < clear > abs(end - centre) + radius:
            return False
        if radius and not self._world.surfaces.come_within(radius + _LOOK_ROUND, [start, end]):
            self._open_ground[number] = end, radius + _LOOK_ROUND
            return False
        if radius:
            return self._world.surfaces.come_within(radius, [start, end])
        clear = self._world.clearance(new.point)
        self._open_ground[number] = end, clear
        return clear < 0 or not self._world.is_clear(old.point, new.point)
