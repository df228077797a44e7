"""Where a robot's pose in the team's frame comes from: odometry and a start, a topic, or tf."""

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from multihop.basics.errors import InputError
from multihop.basics.files.database import lasting_folder
from multihop.basics.geometry import MAX_COORDINATE, Pose
from multihop.basics.problem import Problem
from multihop.onboard.localisation.checks.lidar_check import Mount
from multihop.onboard.localisation.checks.odometry_check import PAUSE, ZERO, DeadReckoning, Reading
from multihop.world.body import Body
from multihop_ros.common import qos, this_launch
from multihop_ros.common.convert import pose_of, seconds_of
from multihop_ros.common.process import remapped_name, setting, steady_clock
from multihop_ros.onboard.sensing.origin_file import OriginFile, Reckoning
from multihop_ros.onboard.sensing.tf_pose import TfPose
from multihop_ros.onboard.sensing.tf_topics import listen_to_tf
from multihop_ros.onboard.sensing.tf_tree import FrameTree

OnPose = Callable[[float, Pose], None]  # with its stamp

TOPICS = {
    "odom": (Odometry, "odom"),
    "lidar": (Odometry, "odom"),
    "pose": (PoseStamped, "pose"),
    "pose_with_covariance": (PoseWithCovarianceStamped, "pose"),
}

_TF_PERIOD = 0.05
_REMARKED_FOR = 60.0
_SLIPPED = Problem(
    "its wheels slipped, so the pose is unknown",
    "Publish on initialpose where the robot now stands.",
    halts=True,
)


class PoseSource:
    """While it has a doubt, it goes on giving the last pose that could be trusted."""

    places_the_lidar = False  # whether tf is expected to say where the lidar is mounted

    def __init__(self, node: Node, kind: str, start: Pose | None, body: Body) -> None:
        self.timeout = setting(node, "pose.timeout", 0.5, "seconds without one, before it stops")
        self.frame = setting(node, "pose.frame", "map", "the team's")
        self._topic = setting(node, "pose.topic", "", "instead of odom or pose")
        self.base_frame = setting(node, "pose.base_frame", "", "else base_footprint or base_link")
        self._node, self._kind, self._start, self._body = node, kind, start or ZERO, body
        self.is_docked = False
        self._has_start = start is not None
        self._file: OriginFile | None = None
        self._remark: tuple[float, Problem] | None = None

    def listen(self, on_pose: OnPose, now: Callable[[], float], remember_as: str = "") -> None:
        """`remember_as` names what is kept for a restart. An onlooker gives none."""
        self._on_pose, self._now, self._remember_as = on_pose, now, remember_as
        self.tree = FrameTree(self._node.get_namespace(), self.frame, now())  # for goals too
        self.has_tf = listen_to_tf(self._node, self.tree, now)
        self._subscribe()

    def problem(self, *, is_fresh: bool) -> Problem | None:
        remark = self._remark[1] if self._remark and self._now() < self._remark[0] else None
        if self._file:
            remark = remark or self._file.problem
        return self._doubt() or (remark if is_fresh else self._why_no_pose())

    def mount_of(self, sensor_frame: str) -> Mount | None:
        return None

    @property
    def lacks_its_localiser(self) -> bool:
        """Whether odometry alone has carried the pose for longer than it may off a dock."""
        return False

    def note_slip(self) -> None:
        """It matters only where nothing corrects the odometry."""

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _subscribe(self) -> None:
        raise NotImplementedError

    def _why_no_pose(self) -> Problem:
        raise NotImplementedError

    def _doubt(self) -> Problem | None:
        return None

    def _restore(self, reckoning: Reckoning, publishers: set[str]) -> OriginFile:
        name = f"{self._remember_as}.domain{self._node.context.get_domain_id()}.origin.json"
        self._file = OriginFile(lasting_folder() / name, this_launch.identity(), self._start)
        self._file.restore(reckoning, publishers)
        return self._file

    def _remark_on(self, problem: Problem) -> None:
        """Something happened once, and should show for long enough to be seen."""
        self._remark = self._now() + _REMARKED_FOR, problem

    def _take_fixes(self, apply: Callable[[Pose], None]) -> None:
        def on_fix(fix: PoseWithCovarianceStamped) -> None:
            pose, frame = pose_of(fix.pose.pose), fix.header.frame_id
            if frame and not self.is_team_frame(frame):
                cause = f"an initialpose in the frame {frame} was ignored"
                self._remark_on(Problem(cause, f"Give it in the team's frame, {self.frame}."))
            elif not is_sane(pose):
                self._remark_on(Problem(f"the initialpose {pose} was ignored", "Give it again."))
            else:
                self._remark = None
                apply(pose)

        self._node.create_subscription(
            PoseWithCovarianceStamped, "initialpose", on_fix, qos.COMMANDS
        )

    def is_team_frame(self, frame: str) -> bool:
        prefix = self.tree.prefix
        return frame.lstrip("/").removeprefix(prefix) == self.frame.removeprefix(prefix)


class FixedSource(PoseSource):
    """A station's, which is `start` unless an `initialpose` says that it has been moved."""

    def begin(self, *, is_simulated: bool) -> None:
        """In a simulation it waits for /clock, or the robot would boot at 0 and then leap ahead."""
        node, self._boots_at = self._node, math.inf if is_simulated else -math.inf
        self._clock = None
        if is_simulated:
            self._clock = node.create_subscription(Clock, "/clock", self._on_clock, qos.SENSORS)
        self._timer = node.create_timer(_TF_PERIOD, self._boot_if_due, clock=steady_clock())

    def _subscribe(self) -> None:
        self._take_fixes(self._move)

    def _on_clock(self, clock: Clock) -> None:
        self._boots_at = min(self._boots_at, seconds_of(clock.clock))

    def _boot_if_due(self) -> None:
        if self._now() >= self._boots_at:
            self._timer.cancel()
            if self._clock:
                self._node.destroy_subscription(self._clock)
            self._on_pose(0.0, self._start)

    def _move(self, pose: Pose) -> None:
        self._start = pose
        if self._timer.is_canceled():
            self._on_pose(0.0, pose)


class TopicSource(PoseSource):
    """Motion capture, UWB or GNSS, whose origin in the team's frame is `start`."""

    def _subscribe(self) -> None:
        self._type, usual = TOPICS[self._kind]
        self._topic = self._topic or usual
        self._own_frame: str | None = None
        self._node.create_subscription(self._type, self._topic, self._on_message, qos.SENSORS)

    def _on_message(self, message: Any) -> None:
        pose, frame = pose_of(getattr(message.pose, "pose", message.pose)), message.header.frame_id
        self._own_frame = self._own_frame or frame
        if frame and frame != self._own_frame:
            cause = f"poses on {self._topic} in {frame} are ignored: not in {self._own_frame}"
            self._remark_on(Problem(cause, "Leave that topic one publisher, and start again."))
        elif not is_sane(pose):
            cause = (
                f"poses on {self._topic} that are not numbers, or far out of bounds, are ignored"
            )
            self._remark_on(Problem(cause, "Check what publishes them."))
        else:
            self._take(seconds_of(message.header.stamp), pose, frame)

    def _take(self, stamp: float, pose: Pose, frame: str) -> None:
        self._on_pose(stamp, self._start.compose(pose))

    def _publishers(self) -> set[str]:
        found = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(self._topic))
        return {bytes(publisher.endpoint_gid).hex() for publisher in found}

    def _why_no_pose(self) -> Problem:
        cause, node = f"no fresh pose from the topic {self._topic}", self._node
        if remapped := remapped_name(node, self._topic):
            cause += f" (remapped to {remapped})"
        if self._remark and self._now() < self._remark[0]:
            cause += f"; {self._remark[1].cause}"
        elif not self._publishers():
            kinds = tuple(f"/{kind.__name__}" for kind, _ in TOPICS.values())
            others = [
                topic
                for topic, types in node.get_topic_names_and_types()
                if types[0].endswith(kinds) and node.count_publishers(topic)
            ]
            cause += ", which has no publisher"
            cause += f"; there are poses on {', '.join(sorted(others)[:8])}" * bool(others)
        return Problem(cause, "Start the bring-up, or correct the fleet file's `pose`.", halts=True)


class OdometrySource(TopicSource):
    def _subscribe(self) -> None:
        super()._subscribe()
        self._reckoning = DeadReckoning(self._start, self._body)
        self._take_fixes(lambda pose: self._reckoning.fix(pose, self._now()))

    def note_slip(self) -> None:
        self._reckoning.doubt = self._reckoning.doubt or _SLIPPED

    def _doubt(self) -> Problem | None:
        return self._reckoning.doubt

    def _take(self, stamp: float, pose: Pose, frame: str) -> None:
        reckoning, now = self._reckoning, self._now()
        has_new_publisher = False
        if self._remember_as and not (
            reckoning.reading and now < reckoning.reading.heard_at + PAUSE
        ):
            if not (publishers := self._publishers()):  # its message can outrun the graph
                return
            file = self._file or self._restore(reckoning, publishers)
            has_new_publisher, file.publishers = bool(publishers - file.publishers), publishers
        if self.is_team_frame(frame) and "odom" not in frame:  # a localiser's, which may jump
            reckoning.reading = None
        reckoning.read(Reading(pose, stamp, now, has_new_publisher))
        if self._file:
            self._file.keep(reckoning)
        self._on_pose(stamp, reckoning.pose)


class TfSource(PoseSource):
    places_the_lidar = True

    def _subscribe(self) -> None:
        if not self.has_tf:
            raise InputError("a pose from tf needs tf2_msgs, which is not installed")
        self._tf_pose = TfPose(self.tree, self.frame, self.base_frame, self._body)
        if self._remember_as:
            self._restore(self._tf_pose, set())
        self._take_fixes(self._tf_pose.fix)
        self._node.create_timer(_TF_PERIOD, self._look, clock=steady_clock())

    def mount_of(self, sensor_frame: str) -> Mount | None:
        return self._tf_pose.mount_of(sensor_frame, self._now())

    @property
    def lacks_its_localiser(self) -> bool:
        return self._tf_pose.is_stale(self._now(), self.timeout)

    def _doubt(self) -> Problem | None:
        return self._tf_pose.doubt

    def _why_no_pose(self) -> Problem:
        return self._tf_pose.why_no_pose(self._now(), self.timeout)

    def _look(self) -> None:
        found = self._tf_pose.look(self._now(), self.timeout, is_docked=self.is_docked)
        if found and is_sane(found[1]):
            self.frame = self._tf_pose.frame
            if self._file:
                self._file.keep(self._tf_pose)
            self._on_pose(*found)


def is_sane(pose: Pose) -> bool:
    return all(abs(value) <= MAX_COORDINATE for value in pose)
