"""Gazebo's clock and true poses, in the form that the radio gate and the conductor take."""

from functools import partial

from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from multihop.basics.errors import InputError
from multihop.simulation.judging.contacts import Contacts
from multihop.simulation.kinematic_bodies import KinematicBodies
from multihop_ros.common import qos
from multihop_ros.common.convert import pose_of, seconds_of
from multihop_ros.common.process import run_process, setting
from multihop_ros.simulation.world_node import WorldNode

_FALLEN = -5.0  # metres; a world may well have a ramp that leads down a little


class GazeboNode(WorldNode):
    def __init__(self) -> None:
        super().__init__()
        self._casts_rays = setting(self, "cast_rays", False, "scans from geometry, not a renderer")
        bodies, world = self.scenario.bodies, self.scenario.true_world
        self._bodies = KinematicBodies(bodies, world, [r.pose for r in self.scenario.robots])
        self._contacts = Contacts([bodies[number] for number in self.movers], world)
        self._stamps: dict[int, Time] = {}
        if self._casts_rays:
            self.add_lidars()
        for number, space in self.movers.items():
            on_pose = partial(self._on_pose, number)
            self.create_subscription(Odometry, f"/{space}/true_pose", on_pose, qos.SENSORS)
        self.create_subscription(Clock, "/gazebo/clock", self._on_clock, qos.SENSORS)

    def _on_pose(self, number: int, odometry: Odometry) -> None:
        if odometry.pose.pose.position.z < _FALLEN:
            name, world = self.scenario.team.robots[number], self.scenario.world.sdf or "the world"
            raise InputError(
                f"{name} has fallen out of {world}; it needs a solid floor at height 0"
            )
        self._bodies.place(number, pose_of(odometry.pose.pose))
        self._stamps[number] = odometry.header.stamp

    def _on_clock(self, clock: Clock) -> None:
        before, self.ticks = self.ticks, int(seconds_of(clock.clock) / self.tick + 1e-6)
        if self.ticks == before:
            return
        self.publish_clock()
        if len(self._stamps) < len(self.movers):
            return
        if self.ticks // self.ticks_per_pose != before // self.ticks_per_pose:
            poses = self._bodies.poses
            self._contacts.look([poses[number] for number in self.movers], self.ticks * self.tick)
            self.publish_truth(poses, self._contacts.collisions)
        if self.ticks // self.ticks_per_scan != before // self.ticks_per_scan:
            self.offer_start()
            for number, stamp in self._stamps.items() if self._casts_rays else ():
                self.publish_scan(number, self._bodies.scan(number), stamp)


def main() -> None:
    run_process(lambda: [GazeboNode()])


if __name__ == "__main__":
    main()
