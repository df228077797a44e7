"""One goal of a ROS action, with a limit on every wait. Nothing here blocks."""

from collections.abc import Callable
from typing import Any, NamedTuple

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from rclpy.task import Future

_TO_APPEAR, _TO_ANSWER = 10.0, 5.0  # seconds


class Request(NamedTuple):
    """A goal, and how to judge what becomes of it."""

    client: ActionClient
    name: str  # of the action
    goal: Any
    patience: float  # seconds from its sending to its result
    failure_in: Callable[[Any, bool], str]  # given the result, and whether its status is success


class BoundedGoal:
    """Sends the goal once its server is there. One that is cancelled or given up is withdrawn."""

    def __init__(self, request: Request, now: float) -> None:
        self._request, self._since = request, now
        self._is_sent = self._is_rejected = self._is_cancelled = False
        self._handle: ClientGoalHandle | None = None
        self._ending: Future | None = None

    @property
    def was_accepted(self) -> bool:
        return self._handle is not None

    @property
    def may_be_running(self) -> bool:
        has_ended = self._is_rejected or (self._ending and self._ending.done())
        return self._is_sent and not has_ended

    def poll(self, now: float) -> str | None:
        """What went wrong, which is empty after a success. It is None until the goal has ended."""
        failure = self._outcome(now) if self._is_sent else self._send(now)
        if failure:
            self.cancel()
        return failure

    def cancel(self) -> None:
        self._is_cancelled = True
        if self._handle and self.may_be_running:
            self._handle.cancel_goal_async()

    def _send(self, now: float) -> str | None:
        request = self._request
        if request.client.server_is_ready():
            self._is_sent, self._since = True, now
            request.client.send_goal_async(request.goal).add_done_callback(self._on_answer)
        elif now > self._since + _TO_APPEAR:
            return f"nothing serves the action {request.name}"
        return None

    def _on_answer(self, answer: Future) -> None:
        handle = answer.result()
        self._is_rejected = not handle.accepted
        if handle.accepted:
            self._handle, self._ending = handle, handle.get_result_async()
            if self._is_cancelled:
                self.cancel()

    def _outcome(self, now: float) -> str | None:
        request, waited = self._request, now - self._since
        if self._is_rejected:
            return f"the server of {request.name} rejected the goal"
        if self._ending and self._ending.done():
            return self._failure_in(self._ending.result())
        if not request.client.server_is_ready():
            return f"the server of {request.name} has gone"
        if self._handle is None and waited > _TO_ANSWER:
            return f"the server of {request.name} has not answered for {_TO_ANSWER:g} s"
        if waited > request.patience:
            return f"{request.name} has not ended after {request.patience:g} s"
        return None

    def _failure_in(self, ending: Any) -> str:
        request = self._request
        if ending.status == GoalStatus.STATUS_UNKNOWN:  # a new server has answered for the old one
            return f"the server of {request.name} has gone"
        if ending.status == GoalStatus.STATUS_CANCELED:
            return f"another client cancelled {request.name}"
        return request.failure_in(ending.result, ending.status == GoalStatus.STATUS_SUCCEEDED)
