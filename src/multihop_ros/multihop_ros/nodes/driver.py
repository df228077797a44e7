"""The robot's body: its pose and `scan` in, `cmd_vel` out."""

import math
import time
from collections import deque
from itertools import pairwise

from rclpy.serialization import deserialize_message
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
from multihop_ros.convert import scan_of, seconds_of, stamp_of
from multihop_ros.host import Host
from multihop_ros.nav2 import drive_by_nav2
from multihop_ros.node import list_setting, setting, steady_clock
from multihop_ros.nodes.protocol_node import ProtocolNode
from multihop_ros.pose_sources import PoseSource
from multihop_ros.wheel_commands import command_publisher

_SHORTEST_STEP = 0.04
_LAST_STOPS = 3
_FIRST_POSE_PATIENCE = 10.0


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
        mount = list_setting(self, "lidar_mount", float, "its x, y and yaw on the base")
        if {len(start), len(mount)} - {0, 3} or len(size) not in (0, 2) or len(walls) % 4:
            raise InputError(
                "driver: start and lidar_mount take 3 numbers, size 2, and each wall 4"
            )
        origin = Pose(*start or (0.0, 0.0))
        self._mount = Pose(*mount) if mount else None
        self._source = PoseSource(self, origin)
        self._scan_timeout = setting(self, "scan_timeout", 2.0, "before it stops; 0 to drive blind")
        self._stamped = setting(self, "stamped", True, "whether cmd_vel is a TwistStamped")
        driver = setting(self, "driver", "builtin", "or nav2")
        if driver not in ("builtin", "nav2"):
            raise InputError(f"driver: parameter driver must be builtin or nav2, not {driver!r}")
        self.uses_nav2 = driver == "nav2"
        self.world = known_world(
            WorldSection(
                setting(self, "map", "", "a Nav2 map's YAML file, or a Moving AI .map") or None,
                (size[0], size[1]) if size else None,
                tuple(zip(walls[::4], walls[1::4], walls[2::4], walls[3::4], strict=True)),
                scale=setting(self, "scale", 1.0, "of a Moving AI map's cells, in metres"),
            )
        )
        # The first plan on a large map takes long enough to miss a neighbour's frames.
        Planner(self.world, self.body).warm_up(origin.point)

    def attach(self, host: Host) -> None:
        self._host = host
        self._poses: deque[tuple[float, Pose]] = deque(maxlen=50)
        self._scan: bytes | None = None
        self._moving = False
        self._lack = f"pose from {self._source}"
        self._posed_at, self._scanned_at = host.now(), math.inf  # one with no lidar misses none
        self._publish = command_publisher(self, self._stamped, lambda: stamp_of(host.ros_time()))
        self._source.listen(self._on_pose)
        self.create_subscription(LaserScan, "scan", self._on_scan, qos.SENSORS, raw=True)
        self.create_service(SetBool, "wander", self._on_wander)
        self.create_timer(self._source.timeout / 2, self._check_pose, clock=steady_clock())
        host.after_call.append(self._stop_promptly)
        if self.uses_nav2:
            frame, here = (lambda: self._source.frame), (lambda: self._poses[-1][1].point)
            drive_by_nav2(self, host, self._stamped, frame, here)

    def _on_scan(self, serialised: bytes) -> None:
        self._scan = serialised  # a robot that stands still need not unpack it
        self._scanned_at = self._host.now()

    def _on_pose(self, stamp: float, pose: Pose) -> None:
        if not all(abs(value) <= MAX_COORDINATE for value in pose):
            self.get_logger().warning(f"ignoring the pose {pose}", throttle_duration_sec=5.0)
            return
        if self._poses and stamp and 0 <= stamp - self._poses[-1][0] < _SHORTEST_STEP:
            return  # the same again, which is no news, or sooner than the driver needs
        self._poses.append((stamp, pose))
        if self._host.robot is None:
            self._host.boot(pose)
        if 0 < self._scan_timeout < self._host.now() - self._scanned_at:
            self._lack = "scan"  # and so the pose goes stale, with all that follows
            return
        self._lack = f"pose from {self._source}"
        with self._host.call() as (robot, now):
            self._posed_at = now
            if self._scan and robot.is_driving:
                scan, self._scan = deserialize_message(self._scan, LaserScan), None
                mount = self._mount or self._source.mount_of(scan.header.frame_id) or Pose(0, 0)
                taken_at = self._pose_at(seconds_of(scan.header.stamp)).compose(mount)
                robot.update_scan(scan_of(scan), taken_at, now)
            robot.update_pose(pose, now)
            if robot.is_driving:
                self._command(robot)

    def _check_pose(self) -> None:
        """Stamps are never compared with our clock: they may come from another computer's."""
        silence = self._host.now() - self._posed_at
        if self._host.robot and silence > self._source.timeout:
            with self._host.call() as (robot, now):
                robot.lose_pose(now)
        if silence > (self._source.timeout if self._host.robot else _FIRST_POSE_PATIENCE):
            self.get_logger().warning(
                f"standing still: no fresh {self._lack}", throttle_duration_sec=10.0
            )

    def _pose_at(self, stamp: float) -> Pose:
        """Placed by the latest pose, a turning robot's scan would show walls that are not there."""
        for (before, a), (after, b) in pairwise(self._poses):
            if before <= stamp < after:
                share = (stamp - before) / (after - before)
                x, y = a.point.towards(b.point, share * math.dist(a.point, b.point))
                return Pose(x, y, a.yaw + share * wrap_angle(b.yaw - a.yaw))
        return self._poses[-1][1]

    def _stop_promptly(self, robot: Robot) -> None:
        if self._moving and robot.velocity == STILL:
            self._command(robot)

    def before_exit(self) -> None:
        """When the whole launch is ending, the watchdog will not be there to do it."""
        for _ in range(_LAST_STOPS * self._moving):
            self._publish(STILL)
            time.sleep(0.03)  # for DDS to send it

    def _command(self, robot: Robot) -> None:
        self._publish(robot.velocity)
        self._moving = robot.velocity != STILL

    def _on_wander(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        try:
            with self._host.call() as (robot, now):
                robot.wander(now, on=request.data)
            response.success = True
        except InputError as error:
            response.message = str(error)
        return response
