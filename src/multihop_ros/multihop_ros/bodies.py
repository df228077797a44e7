"""The robots' bodies, in MuJoCo. Each offers what a TurtleBot does; together they keep /clock."""

import math
from array import array
from functools import partial

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TwistStamped
from multihop_msgs.msg import GroundTruth
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from multihop.body import LIDAR_RANGE
from multihop.geometry import Velocity
from multihop_ros import qos
from multihop_ros.convert import pose_message, stamp_of
from multihop_ros.node import run_process, setting
from multihop_ros.physics.points import PointBodies
from multihop_ros.physics.wheeled import WheeledBodies
from multihop_ros.scenario_node import ScenarioNode

_TICK = 0.02
_TICKS_PER_POSE, _TICKS_PER_SCAN = 5, 10


class BodiesNode(ScenarioNode):
    def __init__(self) -> None:
        super().__init__("bodies")
        speed = setting(self, "speed", 1.0, "times real time")
        self._paused = setting(self, "paused", False, "hold the clock at 0 until ~/start is called")
        scenario = self.scenario
        kind = PointBodies if scenario.body.is_point else WheeledBodies
        self._bodies = kind(scenario.body, scenario.true_world, [r.pose for r in scenario.robots])
        self._ticks = self._idle_ticks = 0
        self._clock_out = self.create_publisher(Clock, "/clock", qos.COMMANDS)
        self._truth = self.create_publisher(GroundTruth, "/ground_truth", qos.LOG)
        self._odometry = [
            self.create_publisher(Odometry, f"/{s}/odom", qos.COMMANDS) for s in self.spaces
        ]
        self._scans = [
            self.create_publisher(LaserScan, f"/{s}/scan", qos.SENSORS) for s in self.spaces
        ]
        self._commands = [
            self.create_subscription(
                TwistStamped, f"/{s}/cmd_vel", partial(self._on_command, n), qos.COMMANDS
            )
            for n, s in enumerate(self.spaces)
        ]
        self._start = None
        self.create_timer(_TICK / speed, self._on_tick)

    def _offer_start(self) -> None:
        """Only once every stack and watchdog is heard: any one pair can take DDS seconds more."""
        if self._start is None and all(each.get_publisher_count() >= 2 for each in self._commands):
            self._start = self.create_service(Trigger, "~/start", self._on_start)

    def _on_start(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._paused = False
        response.success = True
        return response

    def _on_command(self, number: int, command: TwistStamped) -> None:
        velocity = Velocity(command.twist.linear.x, command.twist.linear.y, command.twist.angular.z)
        if all(map(math.isfinite, velocity)):
            self._bodies.commands[number] = velocity

    def _on_tick(self) -> None:
        if self._paused:
            # The robots boot on their first pose, so those go out while the clock stands.
            self._idle_ticks += 1
            if self._idle_ticks % _TICKS_PER_SCAN:
                return
            self._offer_start()
        else:
            self._bodies.step(_TICK)
            self._ticks += 1
        stamp = stamp_of(self._ticks * _TICK)
        self._clock_out.publish(Clock(clock=stamp))
        if self._ticks % _TICKS_PER_SCAN == 0:
            self._publish_scans(stamp)
        if self._ticks % _TICKS_PER_POSE == 0:
            self._publish_poses(stamp)

    def _publish_poses(self, stamp: Time) -> None:
        bodies = self._bodies
        poses = [pose_message(pose) for pose in bodies.poses]
        names = self.scenario.team.robots
        self._truth.publish(
            GroundTruth(stamp=stamp, names=names, poses=poses, collisions=bodies.collisions)
        )
        for number, (pose, velocity) in enumerate(
            zip(bodies.odometry, bodies.velocities, strict=True)
        ):
            space = self.spaces[number]
            header = Header(stamp=stamp, frame_id=f"{space}/odom")
            odometry = Odometry(header=header, child_frame_id=f"{space}/base_footprint")
            odometry.pose.pose = pose_message(pose)
            twist = odometry.twist.twist
            twist.linear.x, twist.linear.y, twist.angular.z = velocity
            self._odometry[number].publish(odometry)

    def _publish_scans(self, stamp: Time) -> None:
        for number, space in enumerate(self.spaces):
            if scan := self._bodies.scan(number):
                message = LaserScan(
                    header=Header(stamp=stamp, frame_id=f"{space}/base_scan"),
                    angle_min=scan.first_angle,
                    angle_max=scan.first_angle + scan.angle_step * (len(scan.ranges) - 1),
                    angle_increment=scan.angle_step,
                    scan_time=_TICK * _TICKS_PER_SCAN,
                    range_max=LIDAR_RANGE,
                    ranges=array("f", scan.ranges.astype("f").tobytes()),
                )
                self._scans[number].publish(message)


def main() -> None:
    run_process(lambda: [BodiesNode()])


if __name__ == "__main__":
    main()
