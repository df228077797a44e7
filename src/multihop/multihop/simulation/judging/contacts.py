"""Counts collisions from true poses alone, for a physics engine that does not report them."""

import math
from collections.abc import Sequence

import shapely

from multihop.basics.geometry import Pose
from multihop.world.body import Body
from multihop.world.world import Block, World

_TOUCHING = 0.003
_ONE_COLLISION = 1.0  # contacts that part for less than this long are the same collision
_WALL = -1


class Contacts:
    def __init__(self, bodies: Sequence[Body], world: World) -> None:
        self.collisions = 0
        self._bodies, self._world = bodies, world
        self._touched_at: dict[tuple[int, int], float] = {}

    def look(self, poses: Sequence[Pose], now: float) -> None:
        reach = max(body.radius + body.wheel_radius for body in self._bodies)
        for number, pose in enumerate(poses):
            if self._world.clearance(pose.point) < reach:
                outline = self._outline(number, pose)
                self._note((number, _WALL), now, not self._world.ground.covers(outline))
            for other, its_pose in enumerate(poses[:number]):
                if math.dist(pose.point, its_pose.point) < 2 * reach:
                    touch = self._outline(number, pose).intersects(self._outline(other, its_pose))
                    self._note((number, other), now, touch)

    def _note(self, pair: tuple[int, int], now: float, is_touching: bool) -> None:
        if is_touching:
            self.collisions += now - self._touched_at.get(pair, -math.inf) > _ONE_COLLISION
            self._touched_at[pair] = now

    def _outline(self, number: int, pose: Pose) -> shapely.Geometry:
        body = self._bodies[number]
        if not body.side:
            return shapely.Point(pose.point).buffer(body.radius + _TOUCHING)
        axle = [pose.compose(Pose(0, side * body.track / 2)).point for side in (-1, 1)]
        chassis = shapely.Polygon(Block(pose, body.side, body.side).corners())
        wheels = shapely.LineString(axle).buffer(body.wheel_radius, cap_style="flat")
        return chassis.union(wheels).buffer(_TOUCHING)
