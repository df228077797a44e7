"""Ties action goals to the jobs that they began."""

from collections.abc import Callable
from typing import Any

from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future

from multihop.events import Event
from multihop.robot import Robot
from multihop.wire.frame import Ticket
from multihop_ros.host import Host


class Jobs:
    def __init__(self, host: Host, ending: type[Event]) -> None:
        self.goals: dict[Ticket, ServerGoalHandle] = {}
        self._host, self._ending = host, ending
        self._endings: dict[Ticket, Future] = {}
        host.on_event.append(self._on_event)

    async def run(self, goal: ServerGoalHandle, begin: Callable[[Robot, float], Ticket]) -> Any:
        """Begin a job and return the event that ends it, without holding up the executor."""
        ended = Future()
        with self._host.call() as (robot, now):
            job = begin(robot, now)
            self.goals[job], self._endings[job] = goal, ended
        return await ended

    def _on_event(self, event: Event) -> None:
        if isinstance(event, self._ending) and event.job in self.goals:
            del self.goals[event.job]
            self._endings.pop(event.job).set_result(event)
