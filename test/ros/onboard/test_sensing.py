"""When a robot stops trusting its sensors, judged by the truth that their data was made from."""

import json
import math
import random

import numpy as np
import pytest
from sensor_msgs.msg import BatteryState

from multihop.basics.geometry import Pose
from multihop.onboard.localisation.checks.lidar_check import LidarCheck, Mount, RawScan
from multihop.onboard.localisation.checks.odometry_check import ZERO, DeadReckoning, Reading
from multihop.world.body import MODELS, body_of
from multihop_ros.onboard.sensing.battery import Battery, is_charging
from multihop_ros.onboard.sensing.origin_file import OriginFile
from multihop_ros.onboard.sensing.tf_pose import TfPose
from multihop_ros.onboard.sensing.tf_tree import FrameTree, Transform

BURGER, START, PERIOD = MODELS["burger"], Pose(3.0, -1.0, 0.7), 0.05


def drive(chance, seconds):
    """True poses, as a Burger that changes its mind twice a second."""
    pose = START
    for step in range(round(seconds / PERIOD)):
        if step % 10 == 0:
            speed, turn = chance.choice([0, 0.2, 0.2]), chance.choice([0, 0, -2.6, 1, 2.6])
        pose = pose.compose(Pose(speed * PERIOD, 0, turn * PERIOD))
        yield step * PERIOD, pose


def error_of(believed, true):
    off = true.locate(believed)
    return math.hypot(*off.point) + abs(off.yaw)


@pytest.mark.parametrize("seed", range(40))
def test_sound_odometry_is_never_doubted_through_losses_and_steps_of_the_clock(seed):
    chance, reckoning, step = random.Random(seed), DeadReckoning(START, BURGER), 0.0
    for now, true in drive(chance, 30):
        step += chance.choice([-120, 3600]) * (chance.random() < 0.01)
        if chance.random() > 0.1:
            reckoning.read(Reading(START.locate(true), 1e9 + now + step, now))
            assert error_of(reckoning.pose, true) < 1e-6


@pytest.mark.parametrize("pause", [0.0, 0.6, 3.0, 600.0])
@pytest.mark.parametrize("seed", range(25))
def test_odometry_that_begins_again_is_doubted_until_a_fix(seed, pause):
    reckoning, chance = DeadReckoning(START, BURGER), random.Random(seed)
    for now, true in drive(chance, chance.uniform(3, 30)):
        reckoning.read(Reading(START.locate(true), now, now))
    now += PERIOD + pause
    reckoning.read(Reading(ZERO, now, now))
    assert reckoning.doubt or math.dist(true.point, START.point) < 0.1
    reckoning.fix(true, now)
    reckoning.read(Reading(Pose(0.01, 0), now + PERIOD, now + PERIOD))
    assert not reckoning.doubt
    assert error_of(reckoning.pose, true.compose(Pose(0.01, 0))) < 1e-6


@pytest.mark.parametrize(
    ("before", "after", "pause", "is_new", "is_doubted"),
    [
        (Pose(0.25, 0, 3.1), Pose(0.03, 0), 3, True, True),
        (Pose(1, 0), Pose(0.4, 0), 3, True, True),
        (Pose(1, 0), Pose(5, 3), 6, False, True),
        (Pose(1, 0), Pose(1.15, 0), 6, False, False),
        (Pose(1, 0), Pose(1, 0), 6, True, False),
    ],
)
def test_after_a_pause_only_odometry_that_carries_on_is_trusted(
    before, after, pause, is_new, is_doubted
):
    reckoning = DeadReckoning(START, BURGER)
    reckoning.read(Reading(before, 1.0, 1.0))
    reckoning.read(Reading(after, 1.0 + pause, 1.0 + pause, is_new))
    assert bool(reckoning.doubt) == is_doubted


def test_a_fix_that_comes_before_odometry_waits_for_it():
    reckoning = DeadReckoning(ZERO, BURGER)
    reckoning.fix(START, 0.0)
    reckoning.read(Reading(Pose(5, 5, 1), 1.0, 1.0))
    assert error_of(reckoning.pose, START) < 1e-6


@pytest.mark.parametrize(
    ("launch", "publisher", "mark", "is_kept"),
    [
        ("first", "other", ZERO, True),
        ("second", "same", ZERO, True),
        ("second", "other", ZERO, False),
        ("", "other", ZERO, False),
        ("second", "same", Pose(1, 0), False),
    ],
)
def test_a_correction_is_kept_for_as_long_as_its_launch_or_its_bring_up(
    tmp_path, launch, publisher, mark, is_kept
):
    before, after = DeadReckoning(ZERO, BURGER), DeadReckoning(mark, BURGER)
    before.read(Reading(Pose(2, 0), 1.0, 1.0))
    before.fix(START, 1.0)
    file = OriginFile(tmp_path / "a.json", "first", ZERO)
    file.publishers = {"same"}
    file.keep(before)
    file.close()
    OriginFile(tmp_path / "a.json", launch, mark).restore(after, {publisher})
    after.read(Reading(Pose(2, 0), 9.0, 9.0))
    assert error_of(after.pose, START if is_kept else mark.compose(Pose(2, 0))) < 1e-6


@pytest.mark.parametrize("text", ["", "[1]", "\0", json.dumps({"version": 1, "start": [0]})])
def test_a_damaged_file_is_named_and_an_unwritable_one_too(tmp_path, text):
    (path := tmp_path / "a.json").write_text(text)
    reckoning = DeadReckoning(ZERO, BURGER)
    (damaged := OriginFile(path, "", ZERO)).restore(reckoning, set())
    assert f"{path} cannot be read" in damaged.problem.cause
    reckoning.read(Reading(ZERO, 1.0, 1.0))
    (unwritable := OriginFile(path / "b.json", "", ZERO)).keep(reckoning)
    unwritable.close()
    assert "cannot be written" in unwritable.problem.cause


def link(parent, child, pose, stamp, now):
    turn = (0.0, 0.0, math.sin(pose.yaw / 2), math.cos(pose.yaw / 2))
    return Transform(parent, child, (pose.x, pose.y, 0.0), turn, stamp, now)


class Localised:
    """A robot in the namespace r1, with odometry and a localiser on its own tf."""

    def __init__(self, prefix="", is_own=True):
        self.tree, self._prefix, self._is_own = FrameTree("/r1", "map", 0.0), prefix, is_own
        self.localisation = TfPose(self.tree, "map", "", BURGER)
        self.origin = self.correction = START

    def look(self, now, true, stamp, matched_at=None):
        odom, base = f"{self._prefix}wheel_odom", f"{self._prefix}base_link"
        for each in (
            link("map", odom, self.correction, (matched_at or stamp) + 0.2, now),
            link(odom, base, self.origin.locate(true), stamp, now),
        ):
            self.tree.add(each, is_own=self._is_own)
        found = self.localisation.look(now, 0.5)
        return found and found[1]


@pytest.mark.parametrize("trouble", ["a clock stepped back", "a slow match", "another robot"])
@pytest.mark.parametrize(("prefix", "is_own"), [("", True), ("r1/", True), ("r1/", False)])
def test_the_pose_from_tf_stays_true(trouble, prefix, is_own):
    robot = Localised(prefix, is_own)
    for now, true in drive(random.Random(1), 10):
        stamp = 1000 + now - 120 * (now > 4 and trouble == "a clock stepped back")
        if trouble == "another robot":
            for parent, child in (
                ("map", "odom"),
                ("odom", "base_footprint"),
                ("odom", "base_link"),
            ):
                robot.tree.add(link(parent, child, Pose(9, 9), stamp, now), is_own=False)
        matched_at = 1004 if now > 4 and trouble == "a slow match" else None
        assert error_of(robot.look(now, true, stamp, matched_at), true) < 1e-6


def test_bare_frames_on_the_shared_tf_count_only_once_no_tree_of_its_own_has_shown():
    robot = Localised(is_own=False)
    poses = [robot.look(now, START, 1000 + now) for now in (0.0, 2.0, 4.0)]
    assert poses[:2] == [None, None]
    assert error_of(poses[2], START) < 1e-6


def test_on_a_dock_the_localiser_may_be_silent_but_odometry_may_not():
    robot = Localised()
    poses = [robot.look(now, START, 1000 + now, matched_at=1000) for now in range(12)]
    assert (poses[-1], robot.localisation.is_stale(11, 0.5)) == (None, True)
    assert error_of(robot.localisation.look(11, 0.5, is_docked=True)[1], START) < 1e-6
    assert robot.localisation.look(12, 0.5, is_docked=True) is None


def test_a_localiser_that_has_died_is_named():
    robot = Localised()
    poses = [robot.look(now, START, 1000 + now, matched_at=1000) for now in range(12)]
    assert [bool(pose) for pose in poses] == [True] * 11 + [False]
    assert "map to wheel_odom has stopped" in robot.localisation.why_no_pose(11, 0.5).cause


def test_with_no_pose_the_frames_that_do_exist_are_named():
    robot = Localised("tb3/")
    assert robot.look(0.0, START, 1000) is None
    cause = robot.localisation.why_no_pose(0.0, 0.5).cause
    assert cause.endswith("/r1/tf has tb3/wheel_odom > tb3/base_link, map > tb3/wheel_odom")


def test_odometry_that_is_reset_under_a_localiser_is_doubted_until_that_has_caught_up():
    robot, true = Localised(), START.compose(Pose(1.5, 0))
    robot.look(0.0, true, 1000)
    robot.origin = true
    for now in (2.0, 2.1):
        assert error_of(robot.look(now, true, 1000 + now), true) < 1e-6
        assert "began again at zero" in robot.localisation.doubt.cause
    robot.correction = true
    robot.look(2.2, true, 1002.2)
    assert not robot.localisation.doubt


@pytest.mark.parametrize("is_reset_before_the_restart", [True, False])
def test_a_reset_under_a_localiser_is_not_forgotten_in_a_restart(
    tmp_path, is_reset_before_the_restart
):
    before, after, true = Localised(), Localised(), START.compose(Pose(1.5, 0))
    before.look(0.0, true, 1000)
    before.origin = after.origin = true
    if is_reset_before_the_restart:
        before.look(2.0, true, 1002)
    (file := OriginFile(tmp_path / "a.json", "launch", ZERO)).keep(before.localisation)
    file.close()
    OriginFile(tmp_path / "a.json", "launch", ZERO).restore(after.localisation, set())
    for now in (5.0, 5.1):
        assert error_of(after.look(now, true, 1000 + now), true) < 1e-6
        assert after.localisation.doubt


def test_a_lidar_is_found_under_the_robots_prefix_and_may_hang_upside_down():
    robot = Localised("r1/")
    robot.look(0.0, START, 1000)
    robot.tree.add(
        Transform("r1/base_link", "r1/laser", (0.1, 0, 0), (1, 0, 0, 0), None, 0), is_own=True
    )
    mount = robot.localisation.mount_of("laser", 0.0)
    ranges = np.full(360, np.inf)
    ranges[90:95] = 1.0
    scan = lidar().take(raw(ranges), mount, 0.0, 0.0)
    assert scan.points(mount.pose)[0] == pytest.approx(0.1 - 1j)


CENTRE = Mount(ZERO)


def lidar(body=BURGER, timeout=2.0):
    return LidarCheck(body, timeout, is_needed=False, is_simulated=False)


def raw(ranges, stamp=0.0):
    return RawScan(
        stamp, np.broadcast_to(ranges, 360).astype(float), 0.05, 3.5, 0.0, math.tau / 360
    )


@pytest.mark.parametrize("nothing", [0.0, math.inf, -math.inf, math.nan, 0.01, 0.08, 99.0])
@pytest.mark.parametrize(
    ("last_seen_at", "rays", "is_believed"),
    [(None, 0, False), (1.0, 9, False), (3.4, 360, False), (3.4, 1, False), (3.4, 9, True)],
)
def test_an_empty_scan_is_believed_only_after_things_faded_from_view(
    nothing, last_seen_at, rays, is_believed
):
    sensor = lidar()
    if last_seen_at:
        sensor.take(raw(np.where(np.arange(360) < rays, last_seen_at, 0)), CENTRE, 0.0, 0.0)
    assert bool(sensor.take(raw(nothing), CENTRE, 0.0, 3.0)) == is_believed
    problem = sensor.problem(3.0, has_publisher=True)
    assert problem.halts != is_believed


@pytest.mark.parametrize(("timeout", "halts"), [(2.0, True), (0.0, False)])
def test_one_scan_sent_again_and_again_is_no_fresh_scan(timeout, halts):
    sensor = lidar(timeout=timeout)
    for now in range(4):
        sensor.take(raw(1.0, stamp=7.0), CENTRE, 0.0, now)
    problem = sensor.problem(3.0, has_publisher=False)
    assert ("no fresh scan" in problem.cause, problem.halts) == (True, halts)


@pytest.mark.parametrize(
    ("reach", "from_time", "turn", "radius", "is_named"),
    [
        (0.125, 0, 0, None, True),
        (0.125, 1, 0.5, None, True),
        (0.25, 0, 0.5, None, True),
        (0.25, 0, 0, None, False),
        (0.125, 1, 0, None, False),
        (0.25, 7, 0.2, None, False),  # as when it circles a corner for a few seconds
        (0.125, 0, 0, 0.13, False),
    ],
)
def test_only_what_was_always_there_or_turns_with_the_robot_is_taken_for_a_part_of_it(
    reach, from_time, turn, radius, is_named
):
    sensor = lidar(body_of("burger", radius=radius))
    for now in range(16):
        ranges = np.full(360, 2.0)
        ranges[:5] = reach if now >= from_time else 2.0
        sensor.take(raw(ranges), CENTRE, min(turn * now, 3), now)
    assert bool(sensor.problem(15.0, has_publisher=True)) == is_named


@pytest.mark.parametrize("gap", [0.13, 0.2, 0.35])
def test_a_wall_that_the_robot_turns_beside_is_no_part_of_it(gap):
    sensor = lidar()
    sensor.take(raw(2.0), CENTRE, 0.0, 0.0)
    for step in range(1, 130):
        facing = np.cos(np.arange(360) * math.tau / 360 + 0.05 * step)
        sensor.take(raw(gap / np.maximum(facing, 0.1)), CENTRE, 0.05 * step, 0.2 * step)
        assert not sensor.problem(0.2 * step, has_publisher=True)


@pytest.mark.parametrize(
    ("given", "usual", "readings", "level", "warns"),
    [
        (0, 100, [1.2], 0.012, True),
        (0, 100, [30, 0.9], 0.009, False),
        (0, 1, [30, 0.9], 0.009, False),
        (0, 1, [0.9], 0.9, False),
        (1, 100, [0.9], 0.9, False),
        (0, 1, [math.nan], None, False),
        (0, 100, [50, -1], 0.0, False),
        (1, 100, [255, 0.9], 0.9, True),
    ],
)
def test_a_batterys_scale_is_given_or_the_models_or_proved(given, usual, readings, level, warns):
    battery = Battery(given, usual)
    assert [battery.level(reading) for reading in readings][-1] == pytest.approx(level)
    assert bool(battery.problem) == warns


@pytest.mark.parametrize(
    ("status", "current", "charges"),
    [
        ("UNKNOWN", 0.0, False),  # all that a TurtleBot3 ever says
        ("UNKNOWN", math.nan, False),
        ("UNKNOWN", -0.4, False),
        ("UNKNOWN", 0.4, True),
        ("DISCHARGING", 0.4, False),
        ("CHARGING", math.nan, True),
        ("FULL", 0.0, True),
    ],
)
def test_a_battery_charges_by_its_status_or_else_by_its_current(status, current, charges):
    code = getattr(BatteryState, f"POWER_SUPPLY_STATUS_{status}")
    assert is_charging(BatteryState(power_supply_status=code, current=current)) == charges
