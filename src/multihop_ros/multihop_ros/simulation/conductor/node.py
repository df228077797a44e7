"""Runs a scenario on a team of ROS processes, and measures it from outside."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Protocol

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseWithCovarianceStamped
from multihop_msgs import msg
from nav_msgs.msg import OccupancyGrid
from rclpy.context import Context
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import String
from std_srvs.srv import Trigger

from multihop.basics.timers import Timers
from multihop.scenario.ros_names import namespaces
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import Fault
from multihop.simulation.faults import relocalised
from multihop.simulation.judging.observer import Observer, Result
from multihop.simulation.judging.referee import Referee
from multihop_ros.common import qos
from multihop_ros.common.convert import (
    event_of,
    frame_of,
    grid_of,
    pose_message,
    pose_of,
    seconds_of,
)
from multihop_ros.common.process import drop_clock_subscription
from multihop_ros.onboard.actions.work import status_topic
from multihop_ros.simulation.conductor.battery_states import BatteryStates
from multihop_ros.simulation.conductor.job_clients import JobClients
from multihop_ros.simulation.conductor.nav2_lifecycle import Nav2Lifecycle
from multihop_ros.simulation.conductor.rviz_markers import RvizMarkers

# After the last job, the wheels come to rest and the last frames are counted.
_SETTLING = 0.5


class Switchboard(Protocol):
    """Whatever started the processes. They go by their labels."""

    def kill(self, label: str) -> None: ...

    def start(self, label: str) -> None: ...


class Conductor(Node):
    def __init__(
        self,
        context: Context,
        scenario: Scenario,
        switchboard: Switchboard,
        observers: Sequence[Observer],
        *,
        with_nav2: bool = False,
        is_endless: bool = False,
    ) -> None:
        on_sim_time = [Parameter("use_sim_time", value=True)]
        super().__init__("conductor", context=context, parameter_overrides=on_sim_time)
        drop_clock_subscription(self)  # /ground_truth gives it the time
        self.sim_time = Timers()
        self.result: Result | None = None
        self._scenario, self._switchboard = scenario, switchboard
        self._spaces = namespaces(scenario.team)
        self.poses = {robot.name: robot.pose for robot in scenario.robots}
        self._display = RvizMarkers(self, scenario)
        observers = [*observers, self._display]
        self._referee = Referee(scenario, lambda name: self.poses[name], observers)
        self._battery_states = BatteryStates(self, scenario)
        self._booted_at: dict[str, float] = {}
        self._rebooted_at: dict[str, float] = {}
        self._frames_received: int | None = None
        self.ends_at = math.inf if is_endless else scenario.duration
        self._started_at = math.inf  # on /clock; Gazebo's runs while the team comes up
        self._received_before = self._collisions = 0
        self._driven = 0.0
        self._warnings: list[str] = []
        self._fixes = {
            name: self.create_publisher(
                PoseWithCovarianceStamped, f"/{self._spaces[name]}/initialpose", qos.COMMANDS
            )
            for name in filter(None, {fault.relocalise for fault in scenario.faults})
        }
        for fault in scenario.faults:
            self.sim_time.at(fault.at, partial(self._inject, fault))
        self._job_clients = JobClients(self, scenario, self._referee, self.sim_time, self._is_up)
        self._nav2 = [
            Nav2Lifecycle(self, space)
            for name, space in self._spaces.items()
            if with_nav2 and not scenario.body_named(name).is_station
        ]
        self._start = self.create_client(Trigger, "/bodies/start")
        self.create_subscription(msg.GroundTruth, "/ground_truth", self._on_truth, qos.LOG)
        self.create_subscription(Time, "/scenario/start", self._on_start, qos.LATEST)
        self.create_subscription(String, "/scenario/warning", self._on_warning, qos.LATEST)
        self.create_subscription(msg.Air, "/radio/air", self._on_air, qos.HISTORY)
        for name, space in self._spaces.items():
            on_event, on_alive = partial(self._on_event, name), partial(self._on_alive, name)
            self.create_subscription(msg.Event, f"/{space}/events", on_event, qos.HISTORY)
            self.create_subscription(msg.Neighbours, f"/{space}/neighbours", on_alive, qos.LATEST)
            self.create_subscription(
                OccupancyGrid, f"/{space}/explored_map", self._on_map, qos.LATEST
            )

    def awaited(self) -> list[str]:
        """What has yet to come up before the clock may start."""
        waiting = [name for name in self._spaces if not self._is_up(name)]
        waiting += [server for nav2 in self._nav2 for server in nav2.awaited()]
        waiting += [
            f"/{space}/work/{work}"
            for name, space in self._spaces.items()
            for work in self._scenario.work_servers(name)
            if not self.count_publishers(f"/{space}/{status_topic(work)}")
        ]
        parts = {
            "the bodies": self._start.service_is_ready(),
            "the radio gate": self._frames_received is not None,
            "the robots' actions": self._job_clients.is_connected,
        }
        return waiting + [part for part, ready in parts.items() if not ready]

    def start_clock(self) -> None:
        self._show(0.0)
        self._start.call_async(Trigger.Request())

    def _show(self, now: float) -> None:
        self._referee.see_batteries(self._battery_states.batteries.levels)
        self._referee.see_poses(now, list(self.poses.values()))

    def _is_up(self, robot: str) -> bool:
        return self._booted_at.get(robot, -1.0) > self._rebooted_at.get(robot, -1.0)

    def _time_of(self, stamp: Time) -> float:
        return round(seconds_of(stamp) - self._started_at, 6)

    def _on_start(self, start: Time) -> None:
        self._started_at = seconds_of(start)

    def _on_warning(self, warning: String) -> None:
        """It is told at once too, since it may be why the run will never end."""
        self._warnings.append(warning.data)
        self._referee.narrate(self.sim_time.now, f"warning: {warning.data}")

    def _on_alive(self, robot: str, table: msg.Neighbours) -> None:
        self._booted_at[robot] = max(0.0, self._time_of(table.stamp))

    def _on_event(self, robot: str, event: msg.Event) -> None:
        if event.origin not in self._scenario.team:  # an operator added it, or it is not named yet
            return
        now = max(0.0, self._time_of(event.stamp))
        self._referee.observe(robot, event_of(event, self._scenario.team), now)

    def _on_map(self, grid: OccupancyGrid) -> None:
        self._referee.see_map(self.sim_time.now, grid_of(grid))

    def _on_air(self, air: msg.Air) -> None:
        self._frames_received, now = air.frames_received, self._time_of(air.stamp)
        if now < 0:
            self._received_before = air.frames_received
            return
        for frame in air.sent:
            self._referee.hear(frame_of(frame), now)

    def _on_truth(self, truth: msg.GroundTruth) -> None:
        now = self._time_of(truth.stamp)
        if now <= self.sim_time.now:
            return
        before = self.poses
        self.poses = dict(zip(truth.names, map(pose_of, truth.poses), strict=True))
        for robot in self._battery_states.run_until(now, self.poses, self._referee.dead):
            self._referee.note_flat(robot, now)
            self._inject(Fault(now, kill=robot))
        self._show(now)
        if self.result:
            return
        self._collisions = truth.collisions
        self._driven += sum(math.dist(at.point, before[n].point) for n, at in self.poses.items())
        self.sim_time.run_until(now)
        if self._referee.is_over(now) and self.ends_at < math.inf:
            self.ends_at = min(self.ends_at, now + _SETTLING)
        if now >= self.ends_at:
            self.conclude()

    def conclude(self) -> Result:
        received = (self._frames_received or 0) - self._received_before
        self.result = self._referee.result(
            self.sim_time.now,
            collisions=self._collisions,
            frames_received=received,
            driven=self._driven,
            warnings=self._warnings,
        )
        self._referee.observers = [self._display]  # the others have had their end
        return self.result

    def _inject(self, fault: Fault) -> None:
        """The gate does the radio's part by itself."""
        self._referee.note_fault(fault, self.sim_time.now)
        self._battery_states.batteries.apply(fault)
        if robot := fault.kill or fault.reboot:
            self._rebooted_at[robot] = self.sim_time.now + _SETTLING
            for part in ("stack", *(f"work_{work}" for work in self._scenario.work_servers(robot))):
                self._switchboard.kill(label := f"{self._spaces[robot]}.{part}")
                if fault.reboot:
                    self._switchboard.start(label)
        if name := fault.relocalise:
            entry = self._scenario.robots[self._scenario.team.number_of(name)]
            fix = PoseWithCovarianceStamped()
            fix.header.frame_id = "map"
            fix.pose.pose = pose_message(relocalised(entry, fault).as_believed(self.poses[name]))
            self._fixes[name].publish(fix)
