"""Against the real tf2_ros and nav2_simple_commander, where they are installed."""

import math

import pytest

pytestmark = pytest.mark.ros
tf2_ros = pytest.importorskip("tf2_ros", reason="needs tf2_ros, which PyPI does not have")
pytest.importorskip("nav2_simple_commander", reason="needs Nav2, which PyPI does not have")

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Point, TwistStamped
from multihop_msgs import msg
from multihop_msgs.action import Command, Dispatch, Relay, Send
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from rclpy.time import Time

from multihop.basics.geometry import wrap_angle
from multihop_ros.common import qos

PAIR = "radio: {range: 2}\nrobots: [{name: a, at: [0, 0]}, {name: b, at: [1, 0]}]\n"


class StraightLines:
    """A `navigate_to_pose` server that heads for each goal, however far."""

    def __init__(self, team, robot):
        self._team, self._robot, self._current = team, robot, None
        self.goals = []
        self._velocities = team.node.create_publisher(TwistStamped, f"/{robot}/cmd_vel_nav2", 10)
        team.node.create_subscription(Odometry, f"/{robot}/odom", self._steer, qos.SENSORS)
        self._server = ActionServer(
            team.node,
            NavigateToPose,
            f"/{robot}/navigate_to_pose",
            self._execute,
            cancel_callback=lambda goal: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    async def _execute(self, goal):
        self._end("abort")
        self.goals.append(goal.request.pose)
        self._current = goal, (ended := Future())
        getattr(goal, await ended)()
        return NavigateToPose.Result()

    def _end(self, how):
        if self._current:
            self._current[1].set_result(how)
            self._current = None

    def _steer(self, odometry):
        if self._current:
            pose, place = self._team.conductor.poses[self._robot], self.goals[-1].pose.position
            error = wrap_angle(math.atan2(place.y - pose.y, place.x - pose.x) - pose.yaw)
            command = TwistStamped()
            command.twist.linear.x, command.twist.angular.z = 0.2 * (abs(error) < 0.4), 1.5 * error
            self._velocities.publish(command)
            if self._current[0].is_cancel_requested:
                self._end("canceled")
            elif math.dist(pose.point, (place.x, place.y)) < 0.15:
                self._end("succeed")


def test_nav2_drives_without_blocking_the_protocols_and_the_guard_stops_it(live_team):
    team = live_team(PAIR, 1.0, driver="nav2", with_tf=True)
    transforms = tf2_ros.Buffer()
    listener = tf2_ros.TransformListener(transforms, team.node)
    task = team.send_goal(Dispatch, "/a/dispatch", Dispatch.Goal(event=Point(x=1.0, y=0.8)))
    sent = team.send_goal(Send, "/a/send", Send.Goal(to="b", data=b"while it waits for Nav2"))
    assert team.result_of(sent.get_result_async()).status == GoalStatus.STATUS_SUCCEEDED

    server = StraightLines(team, "b")
    assert team.result_of(task.get_result_async()).result.winner == "b"
    assert server.goals[0].header.frame_id == "map"
    assert math.dist(team.position_of("b"), (1, 0.8)) < 0.2
    lidar = transforms.lookup_transform("map", "b/base_scan", Time()).transform.translation
    assert math.dist(team.position_of("b"), (lidar.x, lidar.y)) < 0.1
    listener.unregister()

    far = Relay.Goal(leaders=[msg.Leader(name="b", waypoints=[Point(x=9.0, y=0.0)])])
    team.send_goal(Relay, "/a/relay", far)
    team.wait_for(lambda: team.position_of("b").x > 1.7)
    team.wait(8)
    assert server.goals[-1].pose.position.x == 9.0
    assert math.dist(team.position_of("a"), team.position_of("b")) < 2.0


def test_docking_drives_an_idle_robot_within_its_motors_limit_and_a_stop_holds_it(bench_top):
    top = bench_top(fleet={"drive": {"driver": "nav2"}}).start()
    base, command = top.bases["a"], TwistStamped()
    command.twist.linear.x = -0.3
    docking = top.node.create_publisher(TwistStamped, "/a/cmd_vel_docking", 10)
    top.node.create_timer(0.1, lambda: docking.publish(command))
    top.wait_for(lambda: base.pose.x < -0.1)
    assert top.result_of(top.send_goal(Command, "/a/command", Command.Goal()))[0]
    stood_at = base.pose
    top.wait(1)
    assert (base.pose, base.speed, base.ignored_commands) == (stood_at, 0, 0)
