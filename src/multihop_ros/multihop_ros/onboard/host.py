"""Holds a robot's one `Robot`, and passes what it puts out to the nodes."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from rclpy.task import Future

from multihop.basics.causes import Cause, RefusedError, Trouble
from multihop.basics.files.database import Database
from multihop.basics.geometry import Pose
from multihop.basics.problem import Problem
from multihop.basics.timers import NeverBack
from multihop.onboard.behaviours.site.events import SiteChanged
from multihop.onboard.config import RobotConfig
from multihop.onboard.events import Event
from multihop.onboard.robot import Robot
from multihop_ros.onboard.sensing.sensors import Sensors


class Host:
    def __init__(
        self,
        config: RobotConfig,
        disk: Database,
        sensors: Sensors,
        ros_time: Callable[[], float],
        simulated: bool,
    ) -> None:
        self._config_at_boot, self.disk, self.sensors = config, disk, sensors
        self.ros_time = ros_time  # for stamps
        self.is_simulated = simulated
        self.robot: Robot | None = None  # until its first pose, or a moment without one
        self.on_boot: list[Callable[[], None]] = []
        self.on_exit: list[Callable[[], None]] = []
        self.on_site_change: list[Callable[[], None]] = []
        self.on_frame: list[Callable[[bytes], None]] = []
        self.on_event: list[Callable[[Event], None]] = []
        self.before_output: list[Callable[[Robot], None]] = []
        self.after_call: list[Callable[[Robot], None]] = []
        self.each_second: list[Callable[[Robot, float], None]] = []
        # Each gives some subjects of the diagnostics, and what is wrong with each.
        self.inspections: list[Callable[[], Mapping[str, Problem | None]]] = []
        self.radio_faults: list[str] = []  # of its devices, of which it may have several
        self.is_charging = False  # as `battery_state` last said
        # A real robot's system clock jumps when it finds a time server.
        self._clock = ros_time if simulated else time.monotonic
        self._steadily = NeverBack()
        self._reported_at = -math.inf
        self._awaited: dict[Future, Callable[[Robot], bool]] = {}

    @property
    def config(self) -> RobotConfig:
        """As the site has it now, so it must not be kept."""
        return self.robot.config if self.robot else self._config_at_boot

    def now(self) -> float:
        """The protocols' time."""
        return self._steadily(self._clock())

    def boot(self, pose: Pose | None) -> Robot:
        robot = self.robot = Robot(self.config, pose, self.now())
        for ready in self.on_boot:
            ready()
        return robot

    def shut_down(self) -> None:
        if self.robot:
            self.robot.shut_down(self.now())
        for finish in self.on_exit:
            finish()
        self.disk.close()

    def saved(self) -> Future:
        """Gives True once all that the robot keeps is synced, or False if its disk fails."""
        saved = Future()
        with self.call() as (robot, now):
            robot.when_saved(saved.set_result, now)
        return saved

    def until(self, holds: Callable[[Robot], bool]) -> Future:
        """Ends after the first call that leaves this true."""
        with self.call():
            self._awaited[ended := Future()] = holds
        return ended

    @contextmanager
    def call(self) -> Iterator[tuple[Robot, float]]:
        """Gives the robot and the time, and afterwards hands on whatever the robot put out."""
        robot = self.robot
        if robot is None:
            reason = f"{self.config.name} is still starting: see `multihop doctor`"
            raise RefusedError(Trouble(Cause.ROBOT_FAULT, reason, self.config.name))
        now = self.now()
        try:
            yield robot, now
        finally:
            for exchange in self.before_output:
                exchange(robot)
            for frame in robot.take_frames():
                for send in self.on_frame:
                    send(frame)
            events = robot.take_events()
            if any(isinstance(event, SiteChanged) for event in events):
                for follow in self.on_site_change:
                    follow()
            for event in events:
                for tell in self.on_event:
                    tell(event)
            for look in self.after_call:
                look(robot)
            for ended in [each for each, holds in self._awaited.items() if holds(robot)]:
                del self._awaited[ended]
                ended.set_result(None)
            if now >= self._reported_at + 1.0:
                self._reported_at = now
                for report in self.each_second:
                    report(robot, now)
