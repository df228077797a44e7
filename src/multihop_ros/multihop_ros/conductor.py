"""Runs a scenario on a team of ROS processes, and measures it from outside."""

from functools import partial

from multihop_msgs import msg
from rclpy.context import Context
from rclpy.node import Node
from std_srvs.srv import Trigger

from multihop.judging.referee import Narrator, Referee, Result
from multihop.judging.trace import Trace
from multihop.scenario.scenario import Scenario
from multihop.scenario.schema import Fault
from multihop.timers import Timers
from multihop_ros import qos
from multihop_ros.convert import event_of, pose_of, seconds_of
from multihop_ros.names import namespaces
from multihop_ros.requester import Requester
from multihop_ros.supervisor import Supervisor

# After the last job, the wheels come to rest and the last frames are counted.
_SETTLING = 0.5


class Conductor(Node):
    def __init__(
        self,
        context: Context,
        scenario: Scenario,
        supervisor: Supervisor,
        trace: Trace | None,
        narrate: Narrator | None,
    ) -> None:
        super().__init__("conductor", context=context)
        self.sim_time = Timers()
        self.result: Result | None = None
        self._scenario, self._supervisor, self._trace = scenario, supervisor, trace
        self._spaces = namespaces(scenario.team)
        self.poses = {robot.name: robot.pose for robot in scenario.robots}
        self._referee = Referee(scenario, lambda name: self.poses[name].point, narrate)
        self._booted_at: dict[str, float] = {}
        self._rebooted_at: dict[str, float] = {}
        self._frames_received: int | None = None
        self._ends_at = scenario.duration
        for fault in scenario.faults:
            self.sim_time.at(fault.at, partial(self._inject, fault))
        self._requester = Requester(self, scenario, self._referee, self.sim_time, self._is_up)
        self._start = self.create_client(Trigger, "/bodies/start")
        self.create_subscription(msg.GroundTruth, "/ground_truth", self._on_truth, qos.LOG)
        self.create_subscription(msg.Air, "/radio/air", self._on_air, qos.HISTORY)
        for name, space in self._spaces.items():
            on_event, on_alive = partial(self._on_event, name), partial(self._on_alive, name)
            self.create_subscription(msg.Event, f"/{space}/events", on_event, qos.HISTORY)
            self.create_subscription(msg.Neighbours, f"/{space}/neighbours", on_alive, qos.LATEST)

    def awaited(self) -> list[str]:
        """What has yet to be discovered before the clock may start."""
        waiting = [name for name in self._spaces if not self._is_up(name)]
        parts = {
            "the bodies": self._start.service_is_ready(),
            "the radio gate": self._frames_received is not None,
            "the robots' actions": self._requester.is_connected,
        }
        return waiting + [part for part, ready in parts.items() if not ready]

    def start_clock(self) -> None:
        if self._trace:
            self._trace.record(0.0, self.poses.items())
        self._start.call_async(Trigger.Request())

    def _is_up(self, robot: str) -> bool:
        return self._booted_at.get(robot, -1.0) > self._rebooted_at.get(robot, -1.0)

    def _on_alive(self, robot: str, table: msg.Neighbours) -> None:
        self._booted_at[robot] = seconds_of(table.stamp)

    def _on_event(self, robot: str, event: msg.Event) -> None:
        self._referee.observe(robot, event_of(event, self._scenario.team), seconds_of(event.stamp))

    def _on_air(self, air: msg.Air) -> None:
        self._frames_received = air.frames_received
        for frame in air.sent:
            self._referee.ledger.record(bytes(frame.data), seconds_of(air.stamp))

    def _on_truth(self, truth: msg.GroundTruth) -> None:
        now = seconds_of(truth.stamp)
        if now <= self.sim_time.now or self.result:
            return
        self.poses = dict(zip(truth.names, map(pose_of, truth.poses), strict=True))
        if self._trace:
            self._trace.record(now, self.poses.items())
        self.sim_time.run_until(now)
        if self._referee.is_over(now):
            self._ends_at = min(self._ends_at, now + _SETTLING)
        if now >= self._ends_at:
            received = self._frames_received or 0
            self.result = self._referee.result(
                now, collisions=truth.collisions, frames_received=received
            )

    def _inject(self, fault: Fault) -> None:
        """The gate does the radio's part by itself."""
        self._referee.note_fault(fault, self.sim_time.now)
        if robot := fault.kill or fault.reboot:
            label = f"{self._spaces[robot]}.stack"
            self._supervisor.kill(label)
            self._rebooted_at[robot] = self.sim_time.now + _SETTLING
            if fault.reboot:
                self._supervisor.start(label)
