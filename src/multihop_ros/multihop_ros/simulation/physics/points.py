"""The papers' point robots and stations, which need no physics, with the face of wheeled ones."""

from collections.abc import Sequence

from multihop.basics.geometry import STILL, Pose, Velocity
from multihop.simulation.kinematic_bodies import KinematicBodies
from multihop.world.body import Body
from multihop.world.world import World


class PointBodies(KinematicBodies):
    def __init__(self, bodies: Sequence[Body], world: World, poses: Sequence[Pose]) -> None:
        super().__init__(bodies, world, poses)
        self.commands = [STILL] * len(poses)
        self._starts = list(poses)

    @property
    def odometry(self) -> list[Pose]:
        return [start.locate(pose) for start, pose in zip(self._starts, self.poses, strict=True)]

    @property
    def velocities(self) -> list[Velocity]:
        return self.commands

    def step(self, dt: float) -> None:
        for number, command in enumerate(self.commands):
            self.move(number, command, dt)
