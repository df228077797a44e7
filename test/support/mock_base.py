"""A TurtleBot's bring-up that knows where it truly is, and can misbehave as real ones do."""

import math
import time

import numpy as np
from geometry_msgs.msg import TransformStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import BatteryState, LaserScan

from multihop.basics.geometry import Pose
from multihop_ros.common.convert import pose_message, stamp_of

RADIUS, TRACK, MOTOR_LIMIT, LIDAR_AT = 0.105, 0.16, 0.2097, Pose(-0.032, 0)
ROOM, POST_RADIUS = 3.0, 0.05
ANGLES = np.arange(360) * math.tau / 360


class MockBase(Node):
    """A Burger in a round room. Its base obeys its last command for ever."""

    def __init__(self, context, name, at, *, has_lidar=True, is_reliable=True, remaps=()):
        rules = ["--ros-args", *(word for rule in remaps for word in ("-r", rule))]
        super().__init__("base", namespace=name, context=context, cli_args=rules)
        self.pose = self.odometry_origin = Pose(*at)
        self.wheels = [0.0, 0.0]
        self.ignored_commands = 0
        self.posts = []
        self.nearest_post = math.inf
        self.has_odometry = True
        self.clock_error = 0.0
        self.spoil_scan = lambda ranges: ranges  # None sends nothing
        self.battery = None
        self.pads = []  # the places that charge it
        self.glass_at, self.slips = math.inf, False  # the x that it cannot pass, unseen
        self.is_pushing = False
        self.commands = 0
        self.each_step = []
        self._stepped_at, self._steps = time.monotonic(), 0
        profile = QoSProfile(depth=10) if is_reliable else qos_profile_sensor_data
        self.create_subscription(TwistStamped, "cmd_vel", self._on_command, profile)
        self._odometry = self.create_publisher(Odometry, "odom", 10)
        self._battery = self.create_publisher(BatteryState, "battery_state", 10)
        self._lidar = None
        if has_lidar:
            self.plug_lidar_in()
        self.create_timer(0.05, self._step)

    @property
    def speed(self):
        return max(map(abs, self.wheels))

    @property
    def odometry(self):
        return self.odometry_origin.locate(self.pose)

    @property
    def is_charging(self):
        return any(math.dist(self.pose.point, pad) < 0.1 for pad in self.pads)

    @property
    def stamp(self):
        return stamp_of(time.time() + self.clock_error)

    def plug_lidar_in(self):
        self._lidar = self.create_publisher(LaserScan, "scan", qos_profile_sensor_data)

    def restart_bring_up(self):
        self.odometry_origin, self.has_odometry = self.pose, True
        self.destroy_publisher(self._odometry)
        self._odometry = self.create_publisher(Odometry, "odom", 10)

    def transform(self, parent, child, pose, stamp=None):
        message = TransformStamped(child_frame_id=child)
        message.header.frame_id, message.header.stamp = parent, stamp or self.stamp
        message.transform.translation.x, message.transform.translation.y = map(float, pose.point)
        message.transform.rotation = pose_message(pose).orientation
        return message

    def _on_command(self, command):
        self.commands += 1
        # turtlebot3_node passes commands on in whole hundredths.
        forward, turn = (
            int(v * 100) / 100 for v in (command.twist.linear.x, command.twist.angular.z)
        )
        swing = turn * TRACK / 2
        for side, wanted in enumerate((forward - swing, forward + swing)):
            if abs(wanted) <= MOTOR_LIMIT:
                self.wheels[side] = wanted
            else:
                self.ignored_commands += 1

    def _step(self):
        before, self._stepped_at = self._stepped_at, time.monotonic()
        (left, right), dt = self.wheels, self._stepped_at - before
        arc, turn = (left + right) / 2 * dt, (right - left) / TRACK * dt
        self._move(Pose(arc * math.cos(turn / 2), arc * math.sin(turn / 2), turn))
        gaps = [math.dist(self.pose.point, post) - RADIUS - POST_RADIUS for post in self.posts]
        self.nearest_post = min([self.nearest_post, *gaps])
        if self.has_odometry:
            reading = Odometry(child_frame_id="base_footprint")
            reading.header.stamp, reading.header.frame_id = self.stamp, "odom"
            reading.pose.pose = pose_message(self.odometry)
            self._odometry.publish(reading)
        for extra in self.each_step:
            extra()
        self._steps += 1
        if self._steps % 4 == 0:
            self._scan()
            if self.battery is not None:
                self._battery.publish(
                    BatteryState(percentage=self.battery, current=float(self.is_charging))
                )

    def _move(self, step):
        pose, counted = self.pose.compose(step), self.odometry.compose(step)
        self.is_pushing = pose.x > self.glass_at
        self.pose = self.pose._replace(yaw=pose.yaw) if self.is_pushing else pose
        if self.is_pushing and self.slips:
            self.odometry_origin = self.pose.compose(counted.locate(Pose(0, 0)))

    def _scan(self):
        lidar = self.pose.compose(LIDAR_AT)
        rays = np.column_stack([np.cos(ANGLES + lidar.yaw), np.sin(ANGLES + lidar.yaw)])
        ranges = np.full(len(ANGLES), np.inf)
        for centre, radius, side in [
            ((0, 0), ROOM, 1),
            *((p, POST_RADIUS, -1) for p in self.posts),
        ]:
            offset = np.subtract(centre, lidar.point)
            along = rays @ offset
            chord = radius**2 - offset @ offset + along**2
            hits = along + side * np.sqrt(np.abs(chord))
            ranges = np.where((chord >= 0) & (hits > 0), np.minimum(ranges, hits), ranges)
        if self._lidar and (ranges := self.spoil_scan(ranges)) is not None:
            scan = LaserScan(angle_increment=ANGLES[1], range_min=0.02, range_max=8.0)
            scan.header.stamp, scan.header.frame_id = self.stamp, "base_scan"
            scan.ranges = ranges.tolist()
            self._lidar.publish(scan)


class MockAction:
    """A server on a base, whose goals run until `step` returns how they end and their result."""

    def __init__(self, base, kind, name, step):
        self.goals, self.cancelled, self.accepts = [], 0, True
        self._kind, self._step, self._running = kind, step, None
        base.each_step.append(self._go_on)
        self._server = ActionServer(
            base,
            kind,
            name,
            self._execute,
            goal_callback=self._on_goal,
            cancel_callback=lambda goal: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    @property
    def is_running(self):
        return self._running is not None

    def vanish(self):
        self._running = None
        self._server.destroy()

    def _on_goal(self, goal):
        return GoalResponse.ACCEPT if self.accepts and not self._running else GoalResponse.REJECT

    async def _execute(self, goal):
        self.goals.append(goal.request)
        self._running = goal, (ended := Future())
        how, result = await ended
        getattr(goal, how)()
        return result

    def _go_on(self):
        if not self._running:
            return
        goal, ended = self._running
        if goal.is_cancel_requested:
            self.cancelled += 1
            end = "canceled", self._kind.Result()
        else:
            end = self._step()
        if end:
            self._running = None
            ended.set_result(end)
