"""What stops the wheels, in simulation."""

import math

import pytest

pytestmark = pytest.mark.ros
pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

from geometry_msgs.msg import Point, PoseStamped, Twist, TwistStamped
from multihop_msgs.action import Dispatch
from multihop_msgs.msg import Frame
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from multihop_ros.common import qos
from multihop_ros.common.convert import stamp_of
from multihop_ros.common.process import spin_for

ALONE = "robots: [{name: a, at: [0, 0]}]\n"
FAR = Dispatch.Goal(event=Point(x=30.0))


def comes_to_rest(team):
    team.wait(2)
    stood_at = team.position_of("a")
    team.wait(1)
    return math.dist(stood_at, team.position_of("a")) < 0.002


@pytest.mark.parametrize("how", ["kill the stack", "end the launch"])
def test_the_wheels_stop_when_the_stack_does(live_team, how):
    team = live_team(ALONE)
    team.send_goal(Dispatch, "/a/dispatch", FAR)
    team.wait_for(lambda: team.position_of("a").x > 0.2)
    if how == "kill the stack":
        team.supervisor.kill("a.stack")
    else:
        team.supervisor.kill("a.watchdog")
        (stack := team.supervisor._running.pop("a.stack")).terminate()
        assert stack.wait(30) == 0
    assert comes_to_rest(team)


def test_the_watchdog_follows_a_stop_with_one_of_its_own(live_team):
    """With two publishers, the base may have heard the stop before the command to drive."""
    team, drive = live_team(ALONE), TwistStamped()
    drive.twist.linear.x = 0.1
    team.node.create_subscription(TwistStamped, "/a/cmd_vel", (heard := []).append, 10)
    publisher = team.publisher(TwistStamped, "/a/cmd_vel", listeners=4)
    team.wait(6)  # for the stops that it starts with
    heard.clear()
    for command in (drive, TwistStamped()):
        publisher.publish(command)
    team.wait_for(lambda: len(heard) >= 3)
    assert heard[-1].twist == Twist()


def test_a_pose_topic_and_plain_twists_drive_it_and_a_stale_pose_stops_it(live_team):
    def adjust(parameters):
        parameters["a.stack"]["driver"] |= {"pose.source": "pose", "stamped": False}
        parameters["a.watchdog"]["watchdog"] |= {"timeout": 600.0}

    team, frozen = live_team(ALONE, adjust=adjust, start=False), []
    poses = team.node.create_publisher(PoseStamped, "/a/pose", 10)
    team.node.create_subscription(
        Odometry,
        "/a/odom",
        lambda o: poses.publish(
            frozen[0] if frozen else PoseStamped(header=o.header, pose=o.pose.pose)
        ),
        qos.SENSORS,
    )
    team.start()
    team.node.create_subscription(Twist, "/a/cmd_vel", (commands := []).append, 10)
    team.send_goal(Dispatch, "/a/dispatch", FAR)
    team.wait_for(lambda: commands and commands[-1].linear.x > 0.1)
    frozen.append(PoseStamped())
    frozen[0].header.stamp.sec = 1
    team.wait_for(lambda: commands[-1] == Twist())
    team.wait_for(lambda: any("no fresh pose" in line for line in team.supervisor.warnings()))


def test_a_relocalised_robot_reaches_the_event_by_its_new_pose(live_team):
    team = live_team(ALONE + "faults: [{at: 6, relocalise: a, position_error: [0, -0.5]}]\n", 3.0)
    goal = team.send_goal(Dispatch, "/a/dispatch", Dispatch.Goal(event=Point(x=1.5)))
    team.result_of(goal.get_result_async())
    assert math.dist(team.position_of("a"), (1.5, 0.5)) < 0.1


def test_the_stack_carries_on_when_the_clock_pauses_or_jumps_back(live_team):
    team = live_team(ALONE, start=False)
    frames = team.listen(Frame, "/a/radio/tx")
    team.wait_for(lambda: not team.conductor.awaited())
    team.supervisor.kill("bodies")
    clock = team.publisher(Clock, "/clock", listeners=3)

    def beacons_during(first, last):
        before = len(frames)
        for tick in range(100):
            clock.publish(Clock(clock=stamp_of(first + (last - first) * tick / 100)))
            spin_for(team.executor, 0.015)
        return len(frames) - before

    assert beacons_during(100, 110) >= 10
    assert beacons_during(110, 110) <= 1
    assert 10 <= beacons_during(0, 10) <= 23
    team.supervisor.check()


def test_a_keep_out_area_reaches_the_stack_and_the_robot_drives_round_it(live_team):
    stairs = [[0.6, -1], [1, -1], [1, 0.2], [0.6, 0.2]]
    team = live_team(ALONE + f"world: {{keep_out: [{stairs}]}}\n", 3.0)
    goal = team.send_goal(Dispatch, "/a/dispatch", Dispatch.Goal(event=Point(x=1.6)))
    result, track = goal.get_result_async(), []
    team.wait_for(lambda: track.append(team.position_of("a")) or result.done())
    assert math.dist(team.position_of("a"), (1.6, 0)) < 0.1
    assert min(at.y for at in track if 0.6 < at.x < 1) > 0.3
