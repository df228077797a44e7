"""Nav2 as the navigator. Its velocities reach the wheels only through the stack's guard."""

import math
import time
from collections.abc import Callable

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from multihop.errors import InputError
from multihop.geometry import Point, Pose
from multihop.robot import Robot
from multihop_ros import qos
from multihop_ros.convert import pose_message
from multihop_ros.errands import Errands
from multihop_ros.host import Host
from multihop_ros.node import steady_clock
from multihop_ros.wheel_commands import command_type, velocity_in

VELOCITY_TOPIC = "cmd_vel_nav2"

_SERVER_PATIENCE, _ANSWER_PATIENCE, _RETRY = 30.0, 5.0, 1.0
_SAME_WAY = 0.5  # metres between two goals, for velocities toward one to serve the other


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

    def start(self, goal: Point) -> bool:
        """Nav2 refuses goals until it is active, so a refusal is tried again for a while."""
        give_up_at = time.monotonic() + _SERVER_PATIENCE
        while time.monotonic() < give_up_at:
            if self._server.wait_for_server(_RETRY):
                if self._in_time(lambda: self._navigator.goToPose(self._goal_message(goal))):
                    return True
                time.sleep(_RETRY)
        self._navigator.error(
            "Nav2 is not active in this namespace: navigate_to_pose takes no goal"
        )
        return False

    def outcome(self) -> bool | None:
        if self._navigator.isTaskComplete():
            return bool(self._navigator.getResult() == self._success)
        return None if self._server.server_is_ready() else False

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
    def goal_message(goal: Point) -> PoseStamped:
        # A zero stamp asks for the latest transform, whatever Nav2's clock says.
        message = PoseStamped(pose=pose_message(Pose(*goal, here().bearing(goal))))
        message.header.frame_id = frame()
        return message

    def on_velocity(command: bytes) -> None:
        velocity = velocity_in(command)
        driver, running = host.robot and host.robot.external, errands.running
        if not (driver and driver.errand and running and all(map(math.isfinite, velocity))):
            return
        if math.dist(running.order.goal, driver.errand.order.goal) < _SAME_WAY:
            driver.suggest(velocity)

    def exchange(robot: Robot) -> None:
        assert robot.external
        while errands.outcomes:
            robot.external.finish(*errands.outcomes.popleft())
        errands.want(robot.external.errand)

    errands = Errands(Nav2(goal_message), node.context.ok)
    node.create_subscription(
        command_type(stamped), VELOCITY_TOPIC, on_velocity, qos.SENSORS, raw=True
    )
    host.before_output.append(exchange)
