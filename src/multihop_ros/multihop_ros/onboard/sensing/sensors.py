"""A robot's pose and scans as they come over ROS, for the driver and for the doctor."""

import math
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from multihop.basics.errors import InputError, suggest
from multihop.basics.geometry import Pose, wrap_angle
from multihop.basics.problem import Problem
from multihop.onboard.localisation.checks.lidar_check import MOUNTS, LidarCheck, Mount, RawScan
from multihop.world.body import Body
from multihop.world.scan import Scan
from multihop_ros.common import qos
from multihop_ros.common.convert import seconds_of
from multihop_ros.common.process import list_setting, setting
from multihop_ros.onboard.sensing.lidar_source import LidarSource
from multihop_ros.onboard.sensing.pose_sources import (
    TOPICS,
    FixedSource,
    OdometrySource,
    PoseSource,
    TfSource,
    TopicSource,
)

if TYPE_CHECKING:
    from multihop.onboard.own_pose import OwnPose

_SHORTEST_STEP = 0.04
_CENTRE = Mount(Pose(0.0, 0.0))


def _pose_source(node: Node, start: Pose | None, body: Body) -> PoseSource:
    kind = setting(node, "pose.source", "odom", f"tf, {', '.join(TOPICS)}")
    if kind not in ("tf", *TOPICS):
        raise InputError(f"driver: unknown pose.source {kind!r}; {suggest(kind, ['tf', *TOPICS])}")
    source = {"tf": TfSource, "odom": OdometrySource, "lidar": LidarSource}.get(kind, TopicSource)
    return (FixedSource if body.is_station else source)(node, kind, start, body)


class Sensors:
    def __init__(self, node: Node, model: str, body: Body, start: Pose | None) -> None:
        self.source = _pose_source(node, start, body)
        self.own_pose: OwnPose | None = None  # once a robot that finds its own has booted
        self._scan_timeout = setting(node, "scan_timeout", 2.0, "before it stops; 0 to drive blind")
        self._needs_scan = setting(node, "needs_scan", False, "even if nothing publishes one")
        if isinstance(self.source, LidarSource):
            self._needs_scan = True
            if self._scan_timeout <= 0:
                raise InputError("driver: with a pose.source of lidar, scan_timeout cannot be 0")
        mount = list_setting(node, "lidar_mount", float, "its x, y and yaw on the base")
        if len(mount) not in (0, 3):
            raise InputError("driver: lidar_mount takes 3 numbers")
        self._mount = Mount(Pose(*mount)) if mount else None
        self._node, self._model, self._body = node, model, body
        self._poses: deque[tuple[float, Pose]] = deque(maxlen=50)
        self._posed_at = self._scanned_at = -math.inf
        self._unplaced: tuple[Scan, float, Mount] | None = None
        self._placed: tuple[Scan, Pose] | None = None
        self._unknown_mount: Problem | None = None

    def listen(
        self,
        on_pose: Callable[[float, Pose], None],
        now: Callable[[], float],
        *,
        is_simulated: bool,
        remember_as: str = "",
    ) -> None:
        self._tell, self._now = on_pose, now
        if isinstance(self.source, FixedSource):
            self.source.listen(self._on_pose, now, remember_as)
            self.source.begin(is_simulated=is_simulated)
            return
        self._lidar = LidarCheck(
            self._body, self._scan_timeout, is_needed=self._needs_scan, is_simulated=is_simulated
        )
        self.source.listen(self._on_pose, now, remember_as)
        self._scans = self._node.create_subscription(LaserScan, "scan", self._on_scan, qos.SENSORS)

    @property
    def pose(self) -> Pose:
        """In the team's frame. It means nothing while the pose has a problem that halts."""
        return self.own_pose.localiser.pose if self.own_pose else self._source_pose

    @property
    def is_docked(self) -> bool:
        """Through an action. Its lidar may then be off, and its localiser silent, with no fault."""
        return self.source.is_docked

    @is_docked.setter
    def is_docked(self, is_docked: bool) -> None:
        self.source.is_docked = is_docked

    @property
    def are_awake(self) -> bool:
        """Whether the lidar and the localiser would do for a robot that is off its dock."""
        lidar = self._lidar_problem()
        return not ((lidar and lidar.halts) or self.source.lacks_its_localiser)

    @property
    def _source_pose(self) -> Pose:
        return self._poses[-1][1] if self._poses else _CENTRE.pose

    def problems(self) -> dict[str, Problem | None]:
        problems = self.sensor_problems()
        if self.own_pose:
            both = filter(None, [problems["pose"], self.own_pose.problem])
            problems["pose"] = max(both, key=lambda each: each.halts, default=None)
        return problems

    def sensor_problems(self) -> dict[str, Problem | None]:
        """Stamps are never compared with our clock: they may come from another computer's."""
        if self._body.is_station:
            return {}
        now, lidar = self._now(), None if self.is_docked else self._lidar_problem()
        return {
            "pose": self.source.problem(is_fresh=now - self._posed_at <= self.source.timeout),
            "lidar": lidar or self._unknown_mount,
        }

    def _lidar_problem(self) -> Problem | None:
        return self._lidar.problem(self._now(), has_publisher=self._scans.get_publisher_count() > 0)

    def latest_scan(self) -> tuple[Scan, Pose] | None:
        """With where it was taken. It stands for as long as the robot may drive without another."""
        if fresh := self.take_scan():
            scan, mount, pose = fresh
            self._placed = scan, pose.compose(mount)
        elif self._now() - self._scanned_at > self._scan_timeout:
            return None
        return self._placed

    def take_scan(self) -> tuple[Scan, Pose, Pose] | None:
        """The newest, only once, with the lidar's mount and the source's pose at its stamp."""
        if self._unplaced is None:
            return None
        (scan, stamp, mount), self._unplaced = self._unplaced, None
        return scan, mount.pose, self._pose_at(stamp)

    def _on_pose(self, stamp: float, pose: Pose) -> None:
        if self._poses and stamp:
            step = stamp - self._poses[-1][0]
            if 0 <= step < _SHORTEST_STEP:
                return  # the same again, which is no news, or sooner than the driver needs
            if step < 0:  # the clock was stepped back
                self._poses.clear()
        self._poses.append((stamp, pose))
        self._posed_at = self._now()
        self._tell(stamp, pose)

    def _on_scan(self, message: LaserScan) -> None:
        raw, mount = _raw_scan_of(message), self._mount_of(message.header.frame_id)
        if scan := self._lidar.take(raw, mount, self._source_pose.yaw, self._now()):
            self._unplaced, self._scanned_at = (scan, raw.stamp, mount), self._now()

    def _mount_of(self, frame: str) -> Mount:
        self._unknown_mount = None
        if known := self._mount or self.source.mount_of(frame):
            return known
        if not self.source.places_the_lidar:
            return _CENTRE
        if self._poses:
            self._unknown_mount = Problem(
                f"tf does not place the scan's frame {frame}, so the usual mount is assumed",
                "Start robot_state_publisher, or set drive.lidar_mount.",
            )
        return MOUNTS.get(self._model, _CENTRE)

    def _pose_at(self, stamp: float) -> Pose:
        """Placed by the latest pose, a turning robot's scan would show walls that are not there."""
        for (before, a), (after, b) in pairwise(self._poses):
            if before <= stamp < after:
                share = (stamp - before) / (after - before)
                x, y = a.point.towards(b.point, share * math.dist(a.point, b.point))
                return Pose(x, y, a.yaw + share * wrap_angle(b.yaw - a.yaw))
        return self._source_pose


def _raw_scan_of(message: LaserScan) -> RawScan:
    return RawScan(
        seconds_of(message.header.stamp),
        np.array(message.ranges, dtype=float),
        message.range_min,
        message.range_max,
        message.angle_min,
        message.angle_increment,
    )
