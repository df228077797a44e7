"""The robot's body: `odom` and `scan` in, `cmd_vel` out."""

import math
from collections import deque
from itertools import pairwise

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_srvs.srv import SetBool

from multihop.body import body_of
from multihop.errors import InputError
from multihop.geometry import MAX_COORDINATE, STILL, Pose, wrap_angle
from multihop.robot import Robot
from multihop.scenario.scenario import known_world
from multihop.scenario.schema import WorldSection
from multihop.world.planner import Planner
from multihop_ros import qos
from multihop_ros.convert import pose_of, scan_of, seconds_of, stamp_of
from multihop_ros.host import Host
from multihop_ros.node import list_setting, setting
from multihop_ros.nodes.protocol_node import ProtocolNode


class DriverNode(ProtocolNode):
    def __init__(self) -> None:
        super().__init__("driver")
        self.body = body_of(
            setting(self, "model", "burger", "burger, waffle, turtlebot4 or point"),
            setting(self, "max_speed", 0.0, "in m/s; 0 for the model's own"),
        )
        start = list_setting(
            self, "start", float, "x, y and yaw of odom's origin in the team frame"
        )
        size = list_setting(self, "size", float, "of a floor that has no map")
        walls = list_setting(self, "walls", float, "x1, y1, x2 and y2 of each wall in turn")
        if len(start) not in (0, 3) or len(size) not in (0, 2) or len(walls) % 4:
            raise InputError("driver: start takes 3 numbers, size 2, and walls 4 for each wall")
        self._start = Pose(*start or (0.0, 0.0))
        self.world = known_world(
            WorldSection(
                setting(self, "map", "", "a Nav2 map's YAML file, or a Moving AI .map") or None,
                (size[0], size[1]) if size else None,
                tuple(zip(walls[::4], walls[1::4], walls[2::4], walls[3::4], strict=True)),
                scale=setting(self, "scale", 1.0, "of a Moving AI map's cells, in metres"),
            )
        )
        # The first plan on a large map takes long enough to miss a neighbour's frames.
        Planner(self.world, self.body).warm_up(self._start.point)

    def attach(self, host: Host) -> None:
        self._host = host
        self._poses: deque[tuple[float, Pose]] = deque(maxlen=50)
        self._scan: LaserScan | None = None
        self._moving = False
        self._commands = self.create_publisher(TwistStamped, "cmd_vel", qos.COMMANDS)
        self.create_subscription(Odometry, "odom", self._on_odometry, qos.SENSORS)
        self.create_subscription(LaserScan, "scan", self._on_scan, qos.SENSORS)
        self.create_service(SetBool, "wander", self._on_wander)
        host.after_call.append(self._stop_promptly)

    def _on_scan(self, scan: LaserScan) -> None:
        self._scan = scan

    def _on_odometry(self, odometry: Odometry) -> None:
        pose = self._start.compose(pose_of(odometry.pose.pose))
        if not all(abs(value) <= MAX_COORDINATE for value in pose):
            self.get_logger().warning(f"ignoring odom at {pose}", throttle_duration_sec=5.0)
            return
        self._poses.append((seconds_of(odometry.header.stamp), pose))
        if self._host.robot is None:
            self._host.boot(pose)
        with self._host.call() as (robot, now):
            if self._scan and robot.is_driving:
                taken_at = self._pose_at(seconds_of(self._scan.header.stamp))
                robot.update_scan(scan_of(self._scan), taken_at, now)
                self._scan = None
            robot.update_pose(pose, now)
            if robot.is_driving:
                self._command(robot)

    def _pose_at(self, time: float) -> Pose:
        """Placed by the latest pose, a turning robot's scan would show walls that are not there."""
        for (before, a), (after, b) in pairwise(self._poses):
            if before <= time < after:
                share = (time - before) / (after - before)
                x, y = a.point.towards(b.point, share * math.dist(a.point, b.point))
                return Pose(x, y, a.yaw + share * wrap_angle(b.yaw - a.yaw))
        return self._poses[-1][1]

    def _stop_promptly(self, robot: Robot) -> None:
        if self._moving and robot.velocity == STILL:
            self._command(robot)

    def _command(self, robot: Robot) -> None:
        command = TwistStamped()
        command.header.stamp = stamp_of(self._host.now())
        twist = command.twist
        twist.linear.x, twist.linear.y, twist.angular.z = map(float, robot.velocity)
        self._commands.publish(command)
        self._moving = robot.velocity != STILL

    def _on_wander(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        try:
            with self._host.call() as (robot, now):
                robot.wander(now, on=request.data)
            response.success = True
        except InputError as error:
            response.message = str(error)
        return response
