"""The pose from tf, on a mock base, and against tf2's own answers, where that is installed."""

import math
import random

import pytest

pytestmark = pytest.mark.ros
pytest.importorskip("tf2_msgs", reason="needs tf2_msgs, which PyPI does not have")

from geometry_msgs.msg import TransformStamped
from multihop_msgs.action import Task
from multihop_msgs.msg import Step
from rclpy.time import Time
from scipy.spatial.transform import Rotation
from tf2_msgs.msg import TFMessage

from mock_base import LIDAR_AT
from multihop.basics.geometry import Pose, wrap_angle
from multihop_ros.common import qos
from multihop_ros.common.convert import pose_message
from multihop_ros.onboard.sensing.tf_tree import FrameTree, Transform


class Localiser:
    """With the base's own odometry, it makes the robot's tree."""

    def __init__(self, top, topic, prefix=""):
        self.base, self._prefix = top.bases["a"], prefix
        self.correction, self.matched_at = self.base.odometry_origin, None
        self._tf = top.node.create_publisher(TFMessage, topic, 100)
        lidar = self.base.transform(f"{prefix}base_link", f"{prefix}base_scan", LIDAR_AT)
        statics = top.node.create_publisher(TFMessage, f"{topic}_static", qos.LATEST)
        statics.publish(TFMessage(transforms=[lidar]))
        self.base.each_step.append(self._broadcast)

    def _broadcast(self):
        base, odom = self.base, f"{self._prefix}odom"
        links = [base.transform("map", odom, self.correction, self.matched_at)]
        links += [
            base.transform(odom, f"{self._prefix}base_link", base.odometry)
        ] * base.has_odometry
        self._tf.publish(TFMessage(transforms=links))


def start(bench_top, *where):
    top = bench_top({"a": [1, 1]}, {"pose": {"source": "tf"}})
    return top.start(), top.bases["a"], Localiser(top, *where)


@pytest.mark.parametrize("where", [("/tf", "a/"), ("/tf", ""), ("/a/tf", "")])
def test_it_arrives_through_a_slow_match_and_a_clock_that_is_stepped_back(bench_top, where):
    top, base, localiser = start(bench_top, *where)
    task = top.dispatch(2.2, 1, wait=10.0)
    top.wait_for(lambda: base.pose.x > 1.2)
    base.clock_error = -120.0
    top.wait_for(lambda: base.pose.x > 1.4)
    localiser.matched_at = base.stamp
    assert top.result_of(task)[0]
    assert math.dist(base.pose.point, (2.2, 1)) < 0.1
    assert len(top.supervisor.warnings()) < 3


def test_another_robots_bare_frames_do_not_move_it(bench_top):
    top, base, _ = start(bench_top, "/a/tf")
    shared = top.node.create_publisher(TFMessage, "/tf", 100)
    frames = [("map", "odom"), ("odom", "base_link"), ("odom", "base_footprint")]
    base.each_step.append(
        lambda: shared.publish(
            TFMessage(transforms=[base.transform(*f, Pose(-1, 0, 1)) for f in frames])
        )
    )
    top.check_arrives(1.5, 1.2)


def test_it_stops_when_odometry_does_and_waits_for_the_localiser_after_a_reset(bench_top):
    top, base, localiser = start(bench_top, "/a/tf")
    task = top.dispatch(2.5, 1, wait=30.0)
    top.wait_for(lambda: base.pose.x > 1.5)
    base.has_odometry = False
    top.wait_for_problem("pose", "odom to base_link has stopped")
    top.wait_for(lambda: not base.speed)
    stood_at = base.pose
    base.restart_bring_up()
    top.wait_for_problem("pose", "began again at zero")
    assert base.pose == stood_at
    top.tell_pose(base.pose)
    localiser.correction = base.pose
    assert top.result_of(task)[0]
    assert math.dist(base.pose.point, (2.5, 1)) < 0.1


def test_with_no_pose_the_log_and_the_doctor_name_the_frames_that_exist(bench_top):
    top, *_ = start(bench_top, "/tf", "tb3/")
    faults = top.doctor()
    assert set(faults) == {"pose"}
    assert "/tf has tb3/odom > tb3/base_link, map > tb3/odom" in faults["pose"]
    top.wait_for(lambda: any("tb3/base_link" in line for line in top.supervisor.warnings()))


@pytest.mark.parametrize("seed", range(20))
def test_chains_through_a_random_tree_are_tf2s(seed):
    tf2_ros = pytest.importorskip("tf2_ros", reason="needs tf2_ros, which PyPI does not have")
    chance, ours, theirs = random.Random(seed), FrameTree("/", "map", 0.0), tf2_ros.Buffer()
    for child in range(1, 10):
        shift = tuple(chance.uniform(-2, 2) for _ in range(3))
        turn = tuple(Rotation.random(random_state=seed * 10 + child).as_quat())
        link = Transform(f"f{chance.randrange(child)}", f"f{child}", shift, turn, None, 0.0)
        ours.add(link, is_own=False)
        message = TransformStamped(child_frame_id=link.child)
        message.header.frame_id, t, q = (
            link.parent,
            message.transform.translation,
            message.transform.rotation,
        )
        t.x, t.y, t.z, q.x, q.y, q.z, q.w = *shift, *turn
        theirs.set_transform_static(message, "test")
    target, source = (f"f{n}" for n in chance.sample(range(10), 2))
    found = theirs.lookup_transform(target, source, Time()).transform
    t, q, matrix = found.translation, found.rotation, ours.chain(target, source, 0.0).matrix()
    assert matrix[:3, 3] == pytest.approx([t.x, t.y, t.z])
    assert matrix[:3, :3] == pytest.approx(Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix())


@pytest.mark.parametrize("source", ["tf", "odom"])
def test_a_task_goes_to_a_pose_in_the_lidars_frame_whatever_gives_the_pose(bench_top, source):
    top = bench_top({"a": [1, 1]}, {"pose": {"source": source}}).start()
    base = Localiser(top, "/a/tf").base
    top.check_arrives(1.3, 1.3)
    step, wanted = Step(), base.pose.compose(LIDAR_AT).compose(Pose(0.4, 0.2, 1.0))
    step.go.header.frame_id, step.go.pose = "base_scan", pose_message(Pose(0.4, 0.2, 1.0))
    succeeded, result = top.result_of(top.send_goal(Task, "/a/task", Task.Goal(steps=[step])))
    assert succeeded, result.reason
    assert math.dist(base.pose.point, wanted.point) < 0.1
    assert abs(wrap_angle(base.pose.yaw - wanted.yaw)) < 0.15
