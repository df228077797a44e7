"""An action server whose goals are jobs of the robot's."""

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from multihop.errors import InputError
from multihop.events import Event
from multihop.robot import Robot
from multihop.wire.frame import Ticket
from multihop_ros.convert import filled_from
from multihop_ros.host import Host


class JobServer:
    """The action's feedback and result take their fields from the events of the same names."""

    def __init__(
        self,
        node: Node,
        host: Host,
        action: Any,
        name: str,
        begin: Callable[[Any, Robot, float], Ticket],
        *,
        ending: type[Event],
        progress: type[Event] | None = None,
    ) -> None:
        """A job that has no `progress` cannot be cancelled."""
        self._host, self._action, self._begin = host, action, begin
        self._ending, self._progress = ending, progress
        self._running: dict[Ticket, tuple[ServerGoalHandle, Future]] = {}

        def serve() -> None:
            self._server = ActionServer(
                node,
                action,
                name,
                self._execute,
                cancel_callback=self._on_cancel,
                callback_group=ReentrantCallbackGroup(),
            )

        host.on_boot.append(serve)  # so that a client that has found the server can use it
        host.on_event.append(self._on_event)

    async def _execute(self, goal: ServerGoalHandle) -> Any:
        if goal.is_cancel_requested:
            goal.canceled()
            return self._action.Result(reason="cancelled")
        ended = Future()
        try:
            with self._host.call() as (robot, now):
                job = self._begin(goal.request, robot, now)
                self._running[job] = goal, ended
                goal.publish_feedback(self._action.Feedback(job=job.number))
        except InputError as error:
            # Aborted rather than rejected, because a rejection cannot carry its reason.
            goal.abort()
            return self._action.Result(reason=str(error))
        ending = await ended
        if ending.ok and not getattr(ending, "replaced", False):
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return filled_from(ending, self._action.Result())

    def _on_cancel(self, goal: ServerGoalHandle) -> CancelResponse:
        if self._progress is None:
            return CancelResponse.REJECT
        for job in [job for job, (its_goal, _) in self._running.items() if its_goal is goal]:
            with self._host.call() as (robot, now):
                robot.cancel(job, now)
        return CancelResponse.ACCEPT

    def _on_event(self, event: Event) -> None:
        if event.job not in self._running:
            return
        if isinstance(event, self._ending):
            self._running.pop(event.job)[1].set_result(event)
        elif type(event) is self._progress:
            feedback = self._action.Feedback(job=event.job.number)
            self._running[event.job][0].publish_feedback(filled_from(event, feedback))
