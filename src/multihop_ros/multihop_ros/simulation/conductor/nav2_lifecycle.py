"""Brings a simulated robot's Nav2 servers up, in order.

Nav2's own lifecycle manager waits for ever when DDS loses a reply, as it can just after discovery.
This asks each server for its state, and asks again.
"""

import math
import time

from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.node import Node
from rclpy.task import Future

from multihop_ros.common.process import steady_clock

NAV2_SERVERS = {
    "map_server": "nav2_map_server",
    "planner_server": "nav2_planner",
    "controller_server": "nav2_controller",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
}

_STEPS = {
    State.PRIMARY_STATE_UNCONFIGURED: Transition.TRANSITION_CONFIGURE,
    State.PRIMARY_STATE_INACTIVE: Transition.TRANSITION_ACTIVATE,
}
_PERIOD, _ANSWER_PATIENCE = 0.1, 3.0


class Nav2Lifecycle:
    def __init__(self, node: Node, namespace: str) -> None:
        self._node = node
        self._waiting = [f"/{namespace}/{server}" for server in NAV2_SERVERS]
        self._timer = node.create_timer(_PERIOD, self._ask, clock=steady_clock())
        self._turn_to_next()

    def awaited(self) -> list[str]:
        return [f"Nav2's {server} ({self._state})" for server in self._waiting[:1]]

    def _turn_to_next(self) -> None:
        self._state, self._asked_at = "not found", -math.inf
        if not self._waiting:
            self._timer.cancel()
            return
        self._get = self._node.create_client(GetState, f"{self._waiting[0]}/get_state")
        self._change = self._node.create_client(ChangeState, f"{self._waiting[0]}/change_state")

    def _ask(self) -> None:
        is_there = self._get.service_is_ready() and self._change.service_is_ready()
        if is_there and time.monotonic() > self._asked_at + _ANSWER_PATIENCE:
            self._asked_at = time.monotonic()
            self._question = self._get.call_async(GetState.Request())
            self._question.add_done_callback(self._on_state)

    def _on_state(self, answer: Future) -> None:
        if answer is not self._question:  # it was given up on, and may be out of date
            return
        state = answer.result().current_state
        self._state = state.label
        if state.id == State.PRIMARY_STATE_ACTIVE:
            del self._waiting[0]
            self._turn_to_next()
        elif state.id in _STEPS:
            self._asked_at = time.monotonic()
            request = ChangeState.Request(transition=Transition(id=_STEPS[state.id]))
            self._change.call_async(request).add_done_callback(self._on_changed)

    def _on_changed(self, answer: Future) -> None:
        if answer.result().success:
            self._asked_at = -math.inf
