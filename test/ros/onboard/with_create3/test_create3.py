"""A real stack on a mock Create 3, which has upstream's messages and actions."""

import math
import time

import pytest

pytestmark = pytest.mark.ros
pytest.importorskip("irobot_create_msgs.msg", reason="needs irobot_create_msgs, which PyPI lacks")

from irobot_create_msgs.action import Dock, Undock
from irobot_create_msgs.msg import DockStatus, HazardDetection, HazardDetectionVector
from multihop_msgs.srv import EditSite
from std_msgs.msg import Header
from std_srvs.srv import Empty

from mock_base import LIDAR_AT, MockAction
from multihop.basics.geometry import Pose
from multihop.simulation.lidar import LongRangeLidar
from multihop.world.world import World
from multihop_ros.common import qos

DOCKS = {"broken": [0.7, 0, 0], "sound": [0.7, 0.6, 0]}
SPIN_UP = 3.0  # seconds


class Create3:
    """It docks by driving straight on. Its lidar is off on the dock, as with `power_saver`."""

    def __init__(self, base):
        self.base, self.hazards, self._scans_from = base, [], 0.0
        self.commands_while_busy = self.blind_driving = 0
        self.dock = MockAction(base, Dock, "dock", self._dock)
        self.undock = MockAction(base, Undock, "undock", self._undock)
        self._status = base.create_publisher(DockStatus, "dock_status", qos.SENSORS)
        self._felt = base.create_publisher(HazardDetectionVector, "hazard_detection", qos.SENSORS)
        base.create_service(Empty, "start_motor", self._start_motor)
        base.pads, self._was_docked = [DOCKS["sound"][:2]], False
        base.each_step.append(self._report)
        scan = base.spoil_scan
        base.spoil_scan = lambda ranges: scan(ranges) if self.is_scanning else None

    @property
    def is_scanning(self):
        return time.monotonic() > self._scans_from

    def _start_motor(self, request, response):
        self._scans_from = min(self._scans_from, time.monotonic() + SPIN_UP)
        return response

    def _roll(self, metres):
        """It moves whatever `cmd_vel` says, so only a cancellation stops it."""
        self.commands_while_busy += bool(self.base.speed)
        self.base.pose = self.base.pose.compose(Pose(metres, 0))

    def _dock(self):
        if self.base.pose.x < 0.68:
            return self._roll(0.008)
        is_docked = self.base.is_charging
        return "succeed" if is_docked else "abort", Dock.Result(is_docked=is_docked)

    def _undock(self):
        return self._roll(-0.008) if self.base.pose.x > 0.4 else ("succeed", Undock.Result())

    def _report(self):
        is_docked = self.base.is_charging
        if is_docked != self._was_docked:
            self._was_docked = is_docked
            self._scans_from = math.inf if is_docked else time.monotonic() + SPIN_UP
        self.blind_driving += bool(self.base.speed) and not self.is_scanning
        self._status.publish(DockStatus(is_docked=is_docked))
        felt = [*self.hazards, *[(HazardDetection.BUMP, "bump_front_left")] * self.base.is_pushing]
        detections = [HazardDetection(type=k, header=Header(frame_id=f)) for k, f in felt]
        self._felt.publish(HazardDetectionVector(detections=detections))


def low_on_charge(bench_top, at=(0, 0), **fleet):
    top = bench_top({"a": list(at)}, {"drive": {"docking": "create3"}, "docks": DOCKS} | fleet)
    top.bases["a"].battery = 33.0
    return top, top.bases["a"], Create3(top.bases["a"])


def test_a_stop_a_failed_docking_a_charge_and_an_undocking_with_the_lidar_off(bench_top):
    top, base, create3 = low_on_charge(bench_top)
    failures = top.listen_for("DockFailed")
    top.start().wait_for(lambda: create3.dock.is_running)
    top.wait(0.5)
    commands = base.commands
    top.wait(0.5)
    assert base.commands == commands
    top.command("stop")
    top.wait_for(lambda: create3.dock.cancelled, patience=1)
    stood_at = base.pose
    top.wait(2.5)
    assert (base.pose, len(create3.dock.goals)) == (stood_at, 1)

    top.command("resume")
    top.wait_for(lambda: base.is_charging, patience=60)
    assert failures == [{"dock": "broken", "reason": "the base did not get onto it"}]
    top.wait(5)
    assert set(top.problems()) == {"docks", "docking"}

    base.battery = 100.0
    top.check_arrives(0, 0.6)
    assert (len(create3.undock.goals), create3.undock.cancelled) == (1, 0)
    assert (create3.blind_driving, create3.commands_while_busy) == (0, 0)


def test_a_dock_that_is_added_later_is_used_and_the_stacks_exit_cancels_the_goal(bench_top):
    top, base, create3 = low_on_charge(bench_top, docks={}, robot={"run_time": 9000})
    editor = top.node.create_client(EditSite, "/a/edit_site")
    top.start().wait_for_problem("battery", "it needs a person")
    assert not top.node.count_subscribers("/a/dock_status")
    top.wait_for(editor.service_is_ready)
    editor.call_async(EditSite.Request(edit="set_dock", name="new", at=[0.7, 0.0, 0.0]))
    top.wait_for(lambda: create3.dock.is_running)
    top.wait(0.3)
    top.supervisor.__exit__()
    top.wait_for(lambda: create3.dock.cancelled, patience=2)
    assert base.pose.x < 0.6


def test_a_robot_that_starts_on_its_dock_with_no_pose_has_its_lidar_started(bench_top):
    top, base, create3 = low_on_charge(bench_top, at=DOCKS["sound"][:2])
    base.has_odometry = False
    top.wait_for(lambda: not create3.is_scanning)
    top.start().wait_for(lambda: create3.is_scanning)
    assert (base.is_charging, base.speed) == (True, 0)


def test_a_localiser_that_falls_silent_on_the_dock_is_no_fault_and_is_awaited(bench_top):
    tf = pytest.importorskip("tf2_msgs.msg", reason="needs tf2_msgs, which PyPI does not have")
    top, base, create3 = low_on_charge(bench_top, (0, 0.6), pose={"source": "tf"})
    transforms = base.create_publisher(tf.TFMessage, "tf", 100)

    def broadcast():
        links = [base.transform("odom", "base_link", base.odometry)]
        links += [base.transform("base_link", "base_scan", LIDAR_AT)]
        if create3.is_scanning:
            links.append(base.transform("map", "odom", base.odometry_origin))
        transforms.publish(tf.TFMessage(transforms=links))

    base.each_step.append(broadcast)
    top.start().wait_for(lambda: base.is_charging)
    top.wait(13)
    assert top.problems() == {}
    base.battery = 100.0
    top.check_arrives(0, 0.6)
    assert (create3.undock.cancelled, create3.blind_driving) == (0, 0)


def test_a_robot_that_finds_its_own_pose_starts_on_its_dock_and_leaves_it(bench_top):
    walls = [[0, 2, 2, 2], [2, 0, 2, 1.2]]
    fleet = {"pose": {"source": "lidar"}, "world": {"size": [4, 3], "walls": walls}}
    fleet |= {"drive": {"docking": "create3"}, "docks": {"sound": DOCKS["sound"]}}
    top = bench_top({"a": DOCKS["sound"][:2]}, fleet)
    base, lidar = top.bases["a"], LongRangeLidar(World.from_walls((4, 3), walls).surfaces, 8)
    base.spoil_scan = lambda _: lidar.ranges(base.pose.compose(LIDAR_AT), [])
    base.battery, create3 = 100.0, Create3(base)
    top.start().wait_until_up()
    top.wait(6)
    top.check_arrives(0.5, 1.3)
    assert (len(create3.undock.goals), create3.blind_driving) == (1, 0)


def test_a_bump_backs_it_off_and_a_dropped_wheel_holds_it(bench_top):
    top = bench_top()
    base, hazards = top.bases["a"], top.listen_for("HazardMet")
    create3, base.glass_at = Create3(base), 0.3
    top.start().dispatch(2, 0, wait=5.0)
    top.wait_for(lambda: hazards)
    assert hazards == [{"hazard": "bump", "reason": "it bumped into something at (0.4, 0.1)"}]
    assert base.pose.x < 0.25
    base.glass_at = math.inf
    top.wait_for(lambda: min(base.wheels) > 0.05)
    create3.hazards = [(HazardDetection.CLIFF, "cliff_front_right")]
    top.wait_for(lambda: max(base.wheels) < 0, patience=1)
    create3.hazards = []
    top.wait_for_problem("hazard", "it came to a drop")

    create3.hazards = [(HazardDetection.WHEEL_DROP, "wheel_drop_left")]
    top.wait_for(lambda: not base.speed, patience=1)
    top.wait_for_problem("base", "a wheel is off the floor")
    stood_at = base.pose
    top.wait(1)
    assert base.pose == stood_at
    create3.hazards = []
    top.wait_for(lambda: "base" not in top.problems())
