"""A real stack beside a mock of Nav2's docking server, which has upstream's actions."""

import pytest

pytestmark = pytest.mark.ros
pytest.importorskip("nav2_msgs.action", reason="needs nav2_msgs, which PyPI does not have")

from geometry_msgs.msg import TwistStamped
from nav2_msgs.action import DockRobot, UndockRobot

from mock_base import MockAction

DOCKS = {"broken": [0.7, 0, 0], "sound": [0.7, 0.6, 0]}


class DockingServer:
    """It drives straight on, or back. While it `goes_on`, it ignores a cancellation."""

    def __init__(self, base):
        self._base, self.goes_on = base, False
        self._velocities = base.create_publisher(TwistStamped, "cmd_vel_docking", 10)
        self.dock = MockAction(base, DockRobot, "dock_robot", self._dock)
        self.undock = MockAction(base, UndockRobot, "undock_robot", self._undock)
        base.each_step.append(lambda: self.goes_on and self._drive(0.15))

    def _drive(self, speed):
        command = TwistStamped()
        command.twist.linear.x = speed
        self._velocities.publish(command)

    def _dock(self):
        if self._base.pose.x < self.dock.goals[-1].dock_pose.pose.position.x - 0.03:
            return self._drive(0.15)
        self._drive(0.0)
        if self._base.is_charging:
            return "succeed", DockRobot.Result()
        return "abort", DockRobot.Result(
            success=False, error_code=DockRobot.Result.FAILED_TO_CHARGE
        )

    def _undock(self):
        if self._base.pose.x > 0.4:
            return self._drive(-0.15)
        self._drive(0.0)
        return "succeed", UndockRobot.Result()


def low_on_charge(bench_top):
    top = bench_top(fleet={"drive": {"docking": "nav2"}, "docks": DOCKS})
    base = top.bases["a"]
    base.battery, base.pads = 33.0, [DOCKS["sound"][:2]]
    return top, base, top.listen_for("DockFailed")


def test_a_stop_a_failed_docking_a_charge_and_an_undocking(bench_top):
    top, base, failures = low_on_charge(bench_top)
    server = DockingServer(base)
    top.start().wait_for(lambda: server.dock.is_running and base.pose.x > 0.1)
    (goal,) = server.dock.goals
    assert (goal.use_dock_id, goal.navigate_to_staging_pose) == (False, False)
    assert (goal.dock_pose.header.frame_id, goal.dock_pose.pose.position.x) == ("map", 0.7)
    server.goes_on = True
    top.command("stop")
    top.wait_for(lambda: server.dock.cancelled and not base.speed, patience=1)
    stood_at = base.pose
    top.wait(1)
    assert base.pose == stood_at

    server.goes_on = False
    top.command("resume")
    top.wait_for(lambda: base.is_charging and not server.dock.is_running, patience=60)
    reason = "Nav2 aborted with error 906: the robot did not begin to charge"
    assert failures == [{"dock": "broken", "reason": reason}]

    base.battery = 100.0
    top.check_arrives(0, 0.6)
    assert (len(server.undock.goals), server.undock.cancelled) == (1, 0)


def test_a_server_that_is_absent_or_rejects_the_goal_is_named(bench_top):
    top, base, failures = low_on_charge(bench_top)
    top.start().wait_for(lambda: failures)
    DockingServer(base).dock.accepts = False
    top.wait_for(lambda: len(failures) == 2)
    assert [each["reason"] for each in failures] == [
        "nothing serves the action dock_robot",
        "the server of dock_robot rejected the goal",
    ]


def test_a_server_that_leaves_during_the_goal_is_named_and_the_wheels_stop(bench_top):
    top, base, failures = low_on_charge(bench_top)
    server = DockingServer(base)
    top.start().wait_for(lambda: server.dock.is_running and base.speed)
    server.dock.vanish()
    top.wait_for(lambda: not base.speed, patience=1)
    top.wait_for(lambda: failures)
    assert failures == [{"dock": "broken", "reason": "the server of dock_robot has gone"}]
