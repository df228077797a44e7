"""Nav2 as the navigator. Its velocities reach the wheels only through the stack's guard."""

import math
import time
from collections.abc import Callable

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from multihop.basics.causes import Cause
from multihop.basics.errors import InputError
from multihop.basics.geometry import STILL, Point, Pose, Velocity
from multihop.basics.problem import Problem
from multihop.onboard.motion.external_driver import NavigationResult
from multihop.onboard.robot import Robot
from multihop_ros.common import qos
from multihop_ros.common.convert import pose_message
from multihop_ros.common.process import steady_clock
from multihop_ros.common.wheel_commands import command_type, velocity_in
from multihop_ros.onboard.host import Host
from multihop_ros.onboard.nav2.goal_thread import GoalThread

VELOCITY_TOPIC, DOCKING_TOPIC = "cmd_vel_nav2", "cmd_vel_docking"

_SERVER_PATIENCE, _ANSWER_PATIENCE, _RETRY = 30.0, 5.0, 1.0
_SAME_WAY = 0.5  # metres between two goals, for velocities toward one to serve the other
_FAILURE_SHOWN_FOR = 60.0
# The error codes of FollowPath and ComputePathToPose, which `navigate_to_pose` passes on.
_BLOCKAGES = {
    104: "the controller's patience ran out",
    105: "it failed to make progress",
    106: "the controller found no valid control",
    206: "the goal is occupied",
}
_IMPASSES = {
    203: "the start is outside the map",
    204: "the goal is outside the map",
    208: "there is no valid path",
}
_MISHAPS = {
    0: "it gave no reason, as when one of its servers answers late",
    101: "the controller is invalid",
    102: "the controller lacks a transform",
    103: "the path is invalid",
    107: "the controller timed out",
    201: "the planner is invalid",
    202: "the planner lacks a transform",
    205: "the start is occupied",
    207: "the planner timed out",
}


def outcome_of_abort(code: int, message: str) -> NavigationResult:
    words = message or (_BLOCKAGES | _IMPASSES | _MISHAPS).get(code, "an unknown error")
    reason = f"Nav2 aborted with error {code}: {words}"
    if code in _BLOCKAGES | _IMPASSES:
        cause = Cause.BLOCKED if code in _BLOCKAGES else Cause.NO_PATH
        return NavigationResult(False, reason, is_final=True, cause=cause)
    return NavigationResult(False, reason)


class Nav2:
    """`BasicNavigator` spins inside its calls, and waits for ever for an absent server."""

    def __init__(self, goal_message: Callable[[Point], PoseStamped]) -> None:
        try:
            from nav2_simple_commander.robot_navigator import BasicNavigator, TaskResult
        except ImportError:
            raise InputError(
                "driver nav2 needs nav2_simple_commander, which is not installed"
            ) from None
        self._navigator, self._success = BasicNavigator("navigator"), TaskResult.SUCCEEDED
        self._server = self._navigator.nav_to_pose_client
        self._goal_message = goal_message
        self._answer_by = math.inf
        self._navigator.create_timer(_RETRY, self._check_patience, clock=steady_clock())

    def start(self, goal: Point) -> NavigationResult | None:
        """Nav2 refuses goals until it is active, so a refusal is tried again for a while."""
        give_up_at = time.monotonic() + _SERVER_PATIENCE
        while time.monotonic() < give_up_at:
            if self._server.wait_for_server(_RETRY):
                if self._in_time(lambda: self._navigator.goToPose(self._goal_message(goal))):
                    return None
                time.sleep(_RETRY)
        reason = "Nav2 is not active in this namespace: navigate_to_pose takes no goal"
        return NavigationResult(False, reason, is_final=True)

    def outcome(self) -> NavigationResult | None:
        if not self._navigator.isTaskComplete():
            return (
                None if self._server.server_is_ready() else NavigationResult(False, "Nav2 has gone")
            )
        if self._navigator.getResult() == self._success:
            return NavigationResult(True)
        result = self._navigator.result_future.result().result
        return outcome_of_abort(result.error_code, getattr(result, "error_msg", ""))

    def cancel(self) -> None:
        if self._server.server_is_ready() and self._navigator.goal_handle.accepted:
            self._in_time(self._navigator.cancelTask)

    def _in_time(self, call: Callable[[], object]) -> object:
        self._answer_by = time.monotonic() + _ANSWER_PATIENCE
        try:
            return call()
        except TimeoutError:
            return None
        finally:
            self._answer_by = math.inf

    def _check_patience(self) -> None:
        """It runs inside the navigator's spinning, which is the only way to end that."""
        if time.monotonic() > self._answer_by:
            raise TimeoutError


def drive_by_nav2(
    node: Node, host: Host, stamped: bool, frame: Callable[[], str], here: Callable[[], Point]
) -> None:
    failure, failed_at = "", -math.inf

    def goal_message(goal: Point) -> PoseStamped:
        # A zero stamp asks for the latest transform, whatever Nav2's clock says.
        message = PoseStamped(pose=pose_message(Pose(*goal, here().bearing(goal))))
        message.header.frame_id = frame()
        return message

    def on_velocity(command: bytes) -> None:
        velocity = velocity_in(command)
        driver, running = host.robot and host.robot.external, goal_thread.running
        if not (driver and driver.nav_goal and running and all(map(math.isfinite, velocity))):
            return
        if math.dist(running.order.goal, driver.nav_goal.order.goal) < _SAME_WAY:
            driver.suggest(velocity)

    def exchange(robot: Robot) -> None:
        nonlocal failure, failed_at
        assert robot.external
        while goal_thread.outcomes:
            nav_goal, outcome = goal_thread.outcomes.popleft()
            robot.external.finish(nav_goal, outcome)
            if outcome.reason:
                failure, failed_at = outcome.reason, host.now()
        seen = robot.external.failure  # such as a silence, which only the driver notices
        if seen.cause == Cause.ROBOT_FAULT and seen.reason != failure:
            failure, failed_at = seen.reason, host.now()
        goal_thread.want(robot.external.nav_goal)

    def inspect() -> dict[str, Problem | None]:
        is_recent = failure and host.now() < failed_at + _FAILURE_SHOWN_FOR
        remedy = f"See Nav2's log, its default_server_timeout, and that it sends {VELOCITY_TOPIC}."
        return {"Nav2": Problem(failure, remedy) if is_recent else None}

    goal_thread = GoalThread(Nav2(goal_message))
    node.create_subscription(
        command_type(stamped), VELOCITY_TOPIC, on_velocity, qos.SENSORS, raw=True
    )
    host.before_output.append(exchange)
    host.inspections.append(inspect)
    host.on_exit.append(goal_thread.close)


def pass_docking_on(
    node: Node, host: Host, stamped: bool, publish: Callable[[Velocity], None]
) -> None:
    """Nav2's docking server may drive during a manoeuvre, or an idle robot for the user."""
    is_moving = False

    def may_drive(robot: Robot) -> bool:
        return robot.is_idle or robot.manoeuvre is not None

    def on_velocity(command: bytes) -> None:
        nonlocal is_moving
        velocity = velocity_in(command)
        if host.robot and may_drive(host.robot) and all(map(math.isfinite, velocity)):
            publish(host.robot.within_zones(host.config.body.feasible(velocity)))
            is_moving = velocity != STILL

    def stop_unless_allowed(robot: Robot) -> None:
        nonlocal is_moving
        if is_moving and not may_drive(robot):
            publish(robot.velocity)
            is_moving = False

    node.create_subscription(
        command_type(stamped), DOCKING_TOPIC, on_velocity, qos.SENSORS, raw=True
    )
    host.after_call.append(stop_unless_allowed)
    host.on_exit.append(lambda: publish(STILL) if is_moving else None)
