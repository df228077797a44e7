"""How the Create 3 and Nav2 are each asked to dock, and how each says that it has."""

import math
from collections.abc import Callable
from typing import Any, Protocol

from rclpy.action import ActionClient
from rclpy.node import Node

from multihop.basics.errors import InputError
from multihop.basics.geometry import Point, Pose
from multihop.world.docks import ON_A_DOCK
from multihop_ros.common import qos
from multihop_ros.common.convert import pose_message
from multihop_ros.onboard.docking.bounded_goal import Request
from multihop_ros.onboard.host import Host

# In seconds. By default Nav2 gives each of four approaches 30, and an undocking 30.
_TO_DOCK, _TO_UNDOCK = 180.0, 60.0
_NAV2_ERRORS = {
    901: "the dock is not in its database",
    902: "it has no plugin for the dock, or several",
    903: "it failed to reach the staging pose",
    904: "it failed to detect the dock",
    905: "it failed to steer the robot",
    906: "the robot did not begin to charge",
}


class DockActions(Protocol):
    """Making one raises `InputError` if its messages are not installed."""

    @property
    def is_docked(self) -> bool:
        """It may lag behind an action's result."""

    def dock(self, onto: Pose) -> Request: ...

    def undock(self) -> Request: ...


def _missing(way: str, package: str) -> InputError:
    return InputError(f"drive.docking: {way} needs the package {package}, which is not installed")


class Create3Actions:
    """The base finds the dock by its infrared beam, and so is not told where that is."""

    def __init__(self, node: Node, host: Host) -> None:
        try:
            from irobot_create_msgs.action import Dock, Undock
            from irobot_create_msgs.msg import DockStatus
        except ImportError:
            raise _missing("create3", "irobot_create_msgs") from None
        self.is_docked = False
        self._dock = Request(
            ActionClient(node, Dock, "dock"),
            "dock",
            Dock.Goal(),
            _TO_DOCK,
            lambda result, _: "" if result.is_docked else "the base did not get onto it",
        )
        self._undock = Request(
            ActionClient(node, Undock, "undock"),
            "undock",
            Undock.Goal(),
            _TO_UNDOCK,
            lambda result, _: "the base is still on it" if result.is_docked else "",
        )
        node.create_subscription(DockStatus, "dock_status", self._on_status, qos.SENSORS)

    def dock(self, onto: Pose) -> Request:
        return self._dock

    def undock(self) -> Request:
        return self._undock

    def _on_status(self, status: Any) -> None:
        self.is_docked = status.is_docked


class Nav2Actions:
    """Nav2 publishes no status. The robot is docked while it charges, or where Nav2 docked it."""

    def __init__(self, node: Node, host: Host) -> None:
        try:
            from nav2_msgs.action import DockRobot, UndockRobot
        except ImportError:
            raise _missing("nav2", "nav2_msgs") from None
        self._host, self._dock_goal, self._undock_goal = host, DockRobot.Goal, UndockRobot.Goal
        self._dock = ActionClient(node, DockRobot, "dock_robot")
        self._undock = ActionClient(node, UndockRobot, "undock_robot")
        self._docked_at: Point | None = None

    @property
    def is_docked(self) -> bool:
        if self._docked_at and math.dist(self._docked_at, self._here) > ON_A_DOCK:
            self._docked_at = None
        return self._host.is_charging or self._docked_at is not None

    def dock(self, onto: Pose) -> Request:
        goal = self._dock_goal(use_dock_id=False, navigate_to_staging_pose=False)
        goal.dock_pose.header.frame_id = self._host.sensors.source.frame
        goal.dock_pose.pose = pose_message(onto)
        return Request(self._dock, "dock_robot", goal, _TO_DOCK, self._after_docking)

    def undock(self) -> Request:
        goal = self._undock_goal()
        return Request(self._undock, "undock_robot", goal, _TO_UNDOCK, self._after_undocking)

    @property
    def _here(self) -> Point:
        return self._host.sensors.pose.point

    def _after_docking(self, result: Any, has_succeeded: bool) -> str:
        if not (has_succeeded and result.success):
            return _words_for(result)
        self._docked_at = self._here
        return ""

    def _after_undocking(self, result: Any, has_succeeded: bool) -> str:
        """Nav2 aborts the goal of a robot that is on no dock, but leaves `success` true."""
        if result.error_code or not result.success:
            return _words_for(result)
        self._docked_at = None
        return ""


def _words_for(result: Any) -> str:
    usual = _NAV2_ERRORS.get(result.error_code, "it gave no reason")
    return (
        f"Nav2 aborted with error {result.error_code}: {getattr(result, 'error_msg', '') or usual}"
    )


ACTIONS: dict[str, Callable[[Node, Host], DockActions]] = {
    "create3": Create3Actions,
    "nav2": Nav2Actions,
}
