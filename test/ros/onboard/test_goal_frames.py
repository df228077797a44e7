"""Goals in other frames than the team's, where the pose does not come from tf."""

import math
import time

import pytest

pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

from geometry_msgs.msg import PoseStamped
from rclpy.context import Context
from rclpy.node import Node

from multihop.basics.errors import InputError
from multihop.basics.geometry import Pose
from multihop.world.body import MODELS
from multihop_ros.common.convert import pose_message
from multihop_ros.common.process import make_executor, spin_for
from multihop_ros.launching.local_domain import local_domain
from multihop_ros.onboard.sensing.goal_frames import place_of
from multihop_ros.onboard.sensing.sensors import Sensors
from multihop_ros.onboard.sensing.tf_tree import Transform

UNTURNED, OPTICAL = (0, 0, 0, 1), (-0.5, 0.5, -0.5, 0.5)  # z ahead, x to the right


@pytest.fixture(scope="module")
def sensors(tmp_path_factory):
    """At (3, 1), facing along y. Its tf has another idea of that, as a local SLAM would."""
    with local_domain(tmp_path_factory.mktemp("frames")):
        context, poses = Context(), []
        context.init(args=[])
        node = Node("driver", namespace="a", context=context)
        sensors = Sensors(node, "station", MODELS["station"], Pose(3, 1, math.pi / 2))
        sensors.listen(lambda *pose: poses.append(pose), lambda: 0.0, is_simulated=False)
        executor = make_executor([node])
        deadline = time.monotonic() + 30
        while not poses and time.monotonic() < deadline:
            spin_for(executor, 0.05)
        executor.shutdown()
        node.destroy_node()
        context.shutdown()
    assert poses
    for link in [
        Transform("map", "a/odom", (50, 50, 0), UNTURNED, 1.0, 0.0),
        Transform("a/odom", "a/base_link", (1, 0, 0), UNTURNED, 1.0, 0.0),
        Transform("a/base_link", "a/camera", (0.1, 0, 0.5), OPTICAL, None, 0.0),
        Transform("map", "dock", (7, 8, 0), (0, 0, 1, 0), None, 0.0),
        Transform("a/camera", "tag", (0, 0, 2), UNTURNED, 1.0, 0.0),
    ]:
        sensors.source.tree.add(link, is_own=True)
    return sensors


def place(sensors, frame, now=1.0):
    goal = PoseStamped(pose=pose_message(Pose(1, 0)))
    goal.header.frame_id = frame
    point, heading = place_of(goal, sensors, now, any_heading=False)
    return *point, math.cos(heading), math.sin(heading)


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        ("", (1, 0, 1, 0)),
        ("/map", (1, 0, 1, 0)),
        ("dock", (6, 8, -1, 0)),
        ("base_link", (3, 2, 0, 1)),
        ("odom", (3, 1, 0, 1)),
        ("a/camera", (4, 1.1, 1, 0)),
        ("tag", (4, 3.1, 1, 0)),
    ],
)
def test_a_frame_is_placed_by_the_robot_or_by_the_map_whichever_is_nearer(sensors, frame, expected):
    assert place(sensors, frame) == pytest.approx(expected, abs=1e-9)


def test_a_transform_that_has_stopped_is_refused_and_a_static_one_is_not(sensors):
    assert place(sensors, "camera", now=60.0)[:2] == pytest.approx((4, 1.1))
    with pytest.raises(InputError, match="tf last placed tag in a/camera 60 s ago"):
        place(sensors, "tag", now=60.0)
