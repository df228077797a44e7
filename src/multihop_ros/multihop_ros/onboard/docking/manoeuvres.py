"""Has the base carry out `Robot.manoeuvre`, and tells the robot whether it is docked."""

import math
import time

from rclpy.node import Node
from std_srvs.srv import Empty

from multihop.basics.errors import InputError
from multihop.basics.problem import Problem
from multihop.onboard.motion.order import UNDOCK, Manoeuvre
from multihop.onboard.robot import Robot
from multihop_ros.common.process import steady_clock
from multihop_ros.onboard.docking.bounded_goal import BoundedGoal
from multihop_ros.onboard.docking.dock_actions import ACTIONS, DockActions
from multihop_ros.onboard.host import Host

# In seconds:
_PERIOD, _TO_BE_SENT = 0.2, 0.1
_TO_HALT = 3.0  # for a cancelled goal to end, since a Create 3 rejects a new one until then
_TO_WAKE = 15.0  # for the sensors, after an undocking
_FAILURE_SHOWN_FOR = 60.0


class Manoeuvres:
    """Runs one goal at a time, and cancels it as soon as the robot wants anything else."""

    def __init__(self, node: Node, host: Host, actions: DockActions) -> None:
        self._host, self._actions = host, actions
        self._current: Manoeuvre | None = None
        self._goal: BoundedGoal | None = None
        self._cancelled: BoundedGoal | None = None
        self._cancelled_at = self._woken_at = self._failed_at = -math.inf
        self._undocked_at: float | None = None  # while the sensors are awaited
        self._has_left = False  # though the base has yet to say so
        self._failure = ""
        self._lidar_motor = node.create_client(Empty, "start_motor")
        node.create_timer(_PERIOD, self._on_timer, clock=steady_clock())
        host.before_output.append(self._exchange)
        host.inspections.append(self._inspect)
        host.on_exit.append(self._close)

    def _on_timer(self) -> None:
        if self._host.robot:
            with self._host.call() as (robot, now):
                self._wake_lidar_if_lost(now)
                robot.advance(now)

    def _wake_lidar_if_lost(self, now: float) -> None:
        """A TurtleBot 4 that starts on its dock has no scan to find itself by."""
        sensors = self._host.sensors
        if sensors.is_docked and now > self._woken_at + _TO_WAKE:
            problem = sensors.problems()["pose"]
            if problem and problem.halts and self._lidar_motor.service_is_ready():
                self._woken_at = now
                self._lidar_motor.call_async(Empty.Request())

    def _exchange(self, robot: Robot) -> None:
        now = self._host.now()
        self._follow(robot, now)
        if self._current and (failure := self._outcome(self._current, now)) is not None:
            was_tried = bool(self._goal and self._goal.was_accepted)
            ended, self._current, self._goal = self._current, None, None
            self._undocked_at, self._has_left = None, ended == UNDOCK and not failure
            if failure:
                self._failure, self._failed_at = failure, now
            robot.finish_manoeuvre(ended, failure, now, was_tried=was_tried)
            self._follow(robot, now)

    def _follow(self, robot: Robot, now: float) -> None:
        if self._current != UNDOCK:
            self._tell_docked(robot)
        if robot.manoeuvre != self._current:
            self._cancel(now)
            self._has_left |= self._undocked_at is not None
            self._undocked_at, was_undocking = None, self._current == UNDOCK
            if was_undocking:
                self._tell_docked(robot)
            self._current = robot.manoeuvre

    def _tell_docked(self, robot: Robot) -> None:
        says_so = self._actions.is_docked
        self._has_left &= says_so
        is_docked = self._host.sensors.is_docked = says_so and not self._has_left
        robot.update_docked(is_docked=is_docked)

    def _outcome(self, manoeuvre: Manoeuvre, now: float) -> str | None:
        if self._undocked_at is None:
            failure = self._poll(manoeuvre, now)
            if failure != "" or manoeuvre != UNDOCK:
                return failure
            self._undocked_at = now
        is_over = self._host.sensors.are_awake or now > self._undocked_at + _TO_WAKE
        return "" if is_over else None

    def _poll(self, manoeuvre: Manoeuvre, now: float) -> str | None:
        if self._goal is None:
            is_halting = self._cancelled and self._cancelled.may_be_running
            if is_halting and now < self._cancelled_at + _TO_HALT:
                return None
            actions, onto = self._actions, manoeuvre.onto
            self._goal = BoundedGoal(actions.dock(onto) if onto else actions.undock(), now)
        return self._goal.poll(now)

    def _cancel(self, now: float) -> None:
        if self._goal:
            self._goal.cancel()
            self._cancelled, self._cancelled_at, self._goal = self._goal, now, None

    def _close(self) -> None:
        if self._goal:
            self._goal.cancel()
            time.sleep(_TO_BE_SENT)

    def _inspect(self) -> dict[str, Problem | None]:
        is_recent = self._host.now() < self._failed_at + _FAILURE_SHOWN_FOR
        remedy = "See the base's log, and check drive.docking."
        return {"docking": Problem(self._failure, remedy) if is_recent else None}


def start_manoeuvres(node: Node, host: Host, way: str) -> None:
    """A missing package is an `InputError` as the stack starts, and later only a diagnostic."""
    try:
        Manoeuvres(node, host, ACTIONS[way](node, host))
    except InputError as error:
        if host.robot is None:
            raise
        problem = Problem(str(error), "Install it, and start again.")

        def refuse(robot: Robot) -> None:
            if manoeuvre := robot.manoeuvre:
                robot.finish_manoeuvre(manoeuvre, problem.cause, host.now(), was_tried=False)

        host.before_output.append(refuse)
        host.inspections.append(lambda: {"docking": problem})
