"""Where a robot's pose in the team's frame comes from: a topic and a known start, or tf."""

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time

from multihop.errors import InputError, suggest
from multihop.geometry import Pose
from multihop_ros import qos
from multihop_ros.convert import pose_of, seconds_of, yaw_of
from multihop_ros.frames import frame_pairs
from multihop_ros.node import setting, steady_clock

OnPose = Callable[[float, Pose], None]  # with its stamp

TOPICS = {
    "odom": (Odometry, "odom"),
    "pose": (PoseStamped, "pose"),
    "pose_with_covariance": (PoseWithCovarianceStamped, "pose"),
}

_TF_PERIOD = 0.05


class PoseSource:
    def __init__(self, node: Node, start: Pose) -> None:
        self.timeout = setting(node, "pose.timeout", 0.5, "seconds without one, before it stops")
        self.frame = setting(node, "pose.frame", "map", "the team's")
        self._kind = setting(node, "pose.source", "odom", f"tf, {', '.join(TOPICS)}")
        self._topic = setting(node, "pose.topic", "", "instead of odom or pose")
        self._base = setting(
            node, "pose.base_frame", "", "for tf; else base_footprint or base_link"
        )
        if self._kind not in ("tf", *TOPICS):
            hint = suggest(self._kind, ["tf", *TOPICS])
            raise InputError(f"driver: unknown pose.source {self._kind!r}; {hint}")
        self._node, self._start = node, start
        self._latest = Pose(0, 0)  # from the topic
        self._transforms: Transforms | None = None
        self._found: tuple[str, str] | None = None

    def __str__(self) -> str:
        if self._kind == "tf":
            return f"tf, from {self.frame} to {self._base or 'base_footprint or base_link'}"
        return f"the topic {self._topic or TOPICS[self._kind][1]}"

    def listen(self, on_pose: OnPose) -> None:
        if self._kind == "tf":
            self._transforms = Transforms(self._node)
            self._node.create_timer(_TF_PERIOD, lambda: self._look(on_pose), clock=steady_clock())
            return

        def on_message(message: Any) -> None:
            pose = self._latest = pose_of(getattr(message.pose, "pose", message.pose))
            on_pose(seconds_of(message.header.stamp), self._start.compose(pose))

        kind, usual = TOPICS[self._kind]
        self._node.create_subscription(kind, self._topic or usual, on_message, qos.SENSORS)
        if self._kind == "odom":
            self._node.create_subscription(
                PoseWithCovarianceStamped, "initialpose", self._on_fix, qos.COMMANDS
            )

    def mount_of(self, sensor_frame: str) -> Pose | None:
        """On the base, if tf says."""
        found = (
            self._transforms
            and self._found
            and self._transforms.latest(self._found[1], sensor_frame)
        )
        return found[1] if found else None

    def _on_fix(self, fix: PoseWithCovarianceStamped) -> None:
        """Someone says where the robot is now, so odometry's origin moves to suit."""
        pose = pose_of(fix.pose.pose)
        if pose.point.is_in_bounds and math.isfinite(pose.yaw):
            self._start = pose.compose(self._latest.locate(Pose(0, 0)))

    def _look(self, on_pose: OnPose) -> None:
        assert self._transforms
        pairs = frame_pairs(self._node.get_namespace(), self.frame, self._base)
        for pair in [self._found] if self._found else pairs:
            if found := self._transforms.latest(*pair):
                self._found, self.frame = pair, pair[0]
                on_pose(*found)
                return


class Transforms:
    """tf2's buffer, fed from /tf and also from the namespace's own tf, as Nav2 remaps it."""

    def __init__(self, node: Node) -> None:
        try:
            import tf2_ros
            from tf2_msgs.msg import TFMessage
        except ImportError:
            raise InputError("a pose from tf needs tf2_ros, which is not installed") from None
        self._missing = tf2_ros.TransformException
        self._buffer = tf2_ros.Buffer()
        listener = self._listener = tf2_ros.TransformListener(self._buffer, node)
        if node.get_namespace() != "/":
            node.create_subscription(TFMessage, "tf", listener.callback, qos.TRANSFORMS)
            node.create_subscription(TFMessage, "tf_static", listener.static_callback, qos.HISTORY)

    def latest(self, parent: str, child: str) -> tuple[float, Pose] | None:
        try:
            found = self._buffer.lookup_transform(parent, child, Time())
        except self._missing:
            return None
        shift, turn = found.transform.translation, found.transform.rotation
        return seconds_of(found.header.stamp), Pose(shift.x, shift.y, yaw_of(turn))
