"""Nav2 as the navigator. Its velocities reach the wheels only through the stack's guard."""

import math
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
from multihop_ros.wheel_commands import command_type, velocity_in

VELOCITY_TOPIC = "cmd_vel_nav2"

_SERVER_PATIENCE = 10.0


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

    def start(self, goal: Point) -> bool:
        if not self._server.wait_for_server(_SERVER_PATIENCE):
            self._navigator.error("Nav2 is not running in this namespace: no navigate_to_pose")
            return False
        return bool(self._navigator.goToPose(self._goal_message(goal)))

    def outcome(self) -> bool | None:
        if self._navigator.isTaskComplete():
            return bool(self._navigator.getResult() == self._success)
        return None if self._server.server_is_ready() else False

    def cancel(self) -> None:
        if self._server.server_is_ready() and self._navigator.goal_handle.accepted:
            self._navigator.cancelTask()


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
        if host.robot and host.robot.external and all(map(math.isfinite, velocity)):
            host.robot.external.suggest(velocity)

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
