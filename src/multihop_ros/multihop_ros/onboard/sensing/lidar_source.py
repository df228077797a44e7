"""For a robot that finds its own pose: odometry and `initialpose` in, and `map` to `odom` out."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from multihop.basics.geometry import Pose
from multihop.basics.problem import Problem
from multihop.onboard.localisation.checks.lidar_check import Mount
from multihop.onboard.localisation.checks.odometry_check import ZERO, Reading
from multihop_ros.common.convert import stamp_of, transform_message
from multihop_ros.onboard.sensing.pose_sources import TopicSource
from multihop_ros.onboard.sensing.tf_pose import mount_in
from multihop_ros.onboard.sensing.tf_topics import tf_publisher

if TYPE_CHECKING:  # it would load SciPy on robots that have no use for it
    from multihop.onboard.own_pose import OwnPose

_TF_PERIOD = 0.19
_TF_KEEPS_FOR = 1.0  # it is stamped ahead, as AMCL's is, so that no look-up waits for the next


@dataclass
class _Saved:
    """What `OriginFile` keeps for a restart. Only the pose is needed, as a rough start."""

    pose: Pose
    origin: Pose = ZERO
    reading: Reading | None = None
    doubt: Problem | None = None


class LidarSource(TopicSource):
    """Its poses are odometry's own, which the robot's localiser then corrects."""

    places_the_lidar = True

    def _subscribe(self) -> None:
        super()._subscribe()
        self._base, self._published_at = "", -math.inf
        self._rough: Pose | None = None
        self._has_begun = False
        self._publish = (
            tf_publisher(self._node, self.tree) if self.has_tf and self._remember_as else None
        )
        self._remember_as += ".lidar" if self._remember_as else ""
        self._take_fixes(self._on_fix)

    def mount_of(self, sensor_frame: str) -> Mount | None:
        bases = self.tree.spellings(self.base_frame or self._base)
        mounts = (mount_in(self.tree, base, sensor_frame, self._now()) for base in bases)
        return next(filter(None, mounts), None)

    def take_rough_pose(self) -> Pose | None:
        """Only once each: the start or the pose from before a restart, and any `initialpose`."""
        rough, self._rough = self._rough, None
        return rough

    def report(self, own_pose: "OwnPose", stamp: float) -> None:
        """Publishes the correction, and saves the pose. A robot that is lost publishes nothing."""
        localiser, now = own_pose.localiser, self._now()
        if self._file:
            doubt = own_pose.problem if localiser.is_lost else None
            self._file.keep(
                _Saved(localiser.pose, ZERO, Reading(localiser.pose, stamp, now), doubt)
            )
        # Nav2 must come up while a simulation's clock waits at 0, and can use no later stamp then.
        is_due = not stamp or now >= self._published_at + _TF_PERIOD
        if self._publish and is_due and not localiser.is_lost:
            self._published_at, until = now, stamp_of(stamp and stamp + _TF_KEEPS_FOR)
            odom = self._own_frame or "odom"
            self._publish(transform_message(self.frame, odom, localiser.correction, until))

    def _on_fix(self, pose: Pose) -> None:
        self._rough = pose

    def _on_message(self, message: Any) -> None:
        self._base = message.child_frame_id.lstrip("/")
        super()._on_message(message)

    def _take(self, stamp: float, pose: Pose, frame: str) -> None:
        if self._remember_as and not self._has_begun:
            if not (publishers := self._publishers()):  # its message can outrun the graph
                return
            self._has_begun, saved = True, _Saved(self._start)
            self._restore(saved, publishers).publishers = publishers
            if (saved.reading or self._has_start) and not saved.doubt:
                self._rough = self._rough or saved.pose
        self._on_pose(stamp, pose)
