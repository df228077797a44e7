"""Finds the user's `work/NAME` action servers on this robot, and calls them for tasks' steps."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from action_msgs.msg import GoalStatus
from multihop_msgs.action import Work
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from rclpy.node import Node
from rclpy.task import Future

from multihop.basics.errors import InputError
from multihop.onboard.behaviours.tasks.events import WorkCancelled, WorkStarted
from multihop.onboard.behaviours.tasks.request import check_work_name
from multihop.onboard.behaviours.tasks.tasks import Tasks
from multihop.onboard.events import Event
from multihop.onboard.robot import Robot
from multihop_ros.onboard.host import Host

_LOOK_EVERY = 0.2
_ANSWER_PATIENCE, _SHUNNED_FOR = 30.0, 60.0


def status_topic(work: str) -> str:
    """Each server of the work publishes it, and no client does."""
    return f"work/{work}/_action/status"


@dataclass
class _Call:
    step: WorkStarted
    servers: set[bytes]  # that were there when it was sent
    answer_by: float
    handle: ClientGoalHandle | None = None
    is_lost: bool = False


class WorkClients:
    def __init__(self, node: Node, host: Host) -> None:
        self._node, self._host = node, host
        self._clients: dict[str, ActionClient] = {}
        self._served: set[str] = set()
        self._shunned_until: dict[str, float] = {}
        self._call: _Call | None = None
        self._looked_at = -math.inf
        host.before_output.append(self._look)
        host.on_event.append(self._on_event)
        host.on_exit.append(self._cancel)

    def _look(self, robot: Robot) -> None:
        now, tasks = self._host.now(), robot.behaviour(Tasks)
        if now < self._looked_at + _LOOK_EVERY:
            return
        self._looked_at = now
        if wanted := tasks.work_wanted:
            self._check_call()
            self._served = (self._served - wanted) | set(filter(self._is_served, wanted))
            tasks.update_work(self._served)

    def _check_call(self) -> None:
        """ROS tells a client nothing when its server dies, and a new one knows no old goal."""
        if (call := self._call) is None or call.is_lost:
            return
        work, fate = call.step.work, ""
        if not call.servers & self._servers_of(work):
            fate = "has gone"
        elif call.handle is None and time.monotonic() > call.answer_by:
            fate = f"has not answered for {_ANSWER_PATIENCE:g} s"
            self._shunned_until[work] = time.monotonic() + _SHUNNED_FOR
        if fate:
            call.is_lost = True
            self._node.get_logger().warning(f"work/{work} {fate}, so its task is given back")

    def _is_served(self, work: str) -> bool:
        if self._call and self._call.is_lost and self._call.step.work == work:
            return False
        if time.monotonic() < self._shunned_until.get(work, -math.inf):
            return False
        # Only for a server that is there, or every name that was ever asked for would cost memory.
        if work not in self._clients and self._servers_of(work):
            self._clients[work] = ActionClient(self._node, Work, f"work/{work}")
        return work in self._clients and self._clients[work].server_is_ready()

    def _servers_of(self, work: str) -> set[bytes]:
        with suppress(InputError):
            check_work_name(work)  # it came over the radio, and ROS raises on a bad name
            topic = self._node.resolve_topic_name(status_topic(work))
            return {
                bytes(each.endpoint_gid) for each in self._node.get_publishers_info_by_topic(topic)
            }
        return set()

    def _on_event(self, event: Event) -> None:
        if isinstance(event, WorkStarted):
            answer_by = time.monotonic() + _ANSWER_PATIENCE
            call = self._call = _Call(event, self._servers_of(event.work), answer_by)
            sent = self._clients[event.work].send_goal_async(
                Work.Goal(id=event.id, data=event.data)
            )
            sent.add_done_callback(partial(self._on_answer, call))
        elif isinstance(event, WorkCancelled):
            self._cancel()

    def _cancel(self) -> None:
        call, self._call = self._call, None
        if call and call.handle:
            call.handle.cancel_goal_async()

    def _on_answer(self, call: _Call, answer: Future) -> None:
        handle = answer.result()
        if not handle.accepted:
            self._finish(call, False, "its server rejected the goal")
        elif call is self._call:
            call.handle = handle
            handle.get_result_async().add_done_callback(partial(self._on_result, call))
        else:
            handle.cancel_goal_async()

    def _on_result(self, call: _Call, ending: Future) -> None:
        status, output = ending.result().status, ending.result().result.output
        if status == GoalStatus.STATUS_UNKNOWN:  # a new server has answered for the old one
            call.is_lost = True
        elif status == GoalStatus.STATUS_CANCELED:
            self._finish(call, False, output or "another client cancelled it")
        else:
            self._finish(call, status == GoalStatus.STATUS_SUCCEEDED, output)

    def _finish(self, call: _Call, ok: bool, output: str) -> None:
        if call is self._call:
            self._call = None
            with self._host.call() as (robot, now):
                robot.behaviour(Tasks, now).finish_work(call.step.attempt, ok, output)
