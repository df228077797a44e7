"""`multihop up`: a scenario as ROS 2 processes on this machine."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from rclpy.context import Context
from rclpy.executors import Executor

from multihop.errors import HostError, InputError
from multihop.judging.referee import Narrator, Result
from multihop.judging.trace import Trace
from multihop.scenario.scenario import Scenario
from multihop.summary import counted
from multihop_ros.conductor import Conductor
from multihop_ros.dds import MAX_ROBOTS, local_domain
from multihop_ros.node import make_executor, spin_for
from multihop_ros.nodes.router import message_class
from multihop_ros.processes import processes_for
from multihop_ros.supervisor import Supervisor

_START_UP, _START_UP_FOR_EACH_ROBOT = 60.0, 5.0
_STACK_TOPICS = {
    "battery_state": "sensor_msgs/msg/BatteryState",
    "cmd_vel": "geometry_msgs/msg/TwistStamped",
    "census": "multihop_msgs/msg/Census",
    "diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
    "events": "multihop_msgs/msg/Event",
    "inbox": "multihop_msgs/msg/Delivery",
    "neighbours": "multihop_msgs/msg/Neighbours",
    "odom": "nav_msgs/msg/Odometry",
    "radio/rx": "multihop_msgs/msg/Frame",
    "radio/tx": "multihop_msgs/msg/Frame",
    "scan": "sensor_msgs/msg/LaserScan",
}
_CLOCK_STALL = 30.0
_QUIET_STATUS_PERIOD = 10.0


def run(scenario: Scenario, speed: float, trace: Trace | None, narrate: Narrator | None) -> Result:
    _check(scenario)
    processes = processes_for(scenario, speed)
    with ExitStack() as stack:
        signals = stack.enter_context(_deferred_signals())
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="multihop-")))
        domain = stack.enter_context(local_domain(folder, len(processes)))
        supervisor = stack.enter_context(Supervisor(processes, folder))
        robots = counted(len(scenario.robots), "ROS 2 robot")
        _say(f"Starting {robots}, the radio gate and MuJoCo on loopback, ROS_DOMAIN_ID={domain}.")
        supervisor.start_all()
        context = Context()
        context.init(args=[])
        stack.callback(context.try_shutdown)
        conductor = Conductor(context, scenario, supervisor, trace, narrate)
        stack.callback(conductor.destroy_node)
        executor = make_executor([conductor])
        stack.callback(executor.shutdown)
        loop = _Loop(executor, supervisor, signals)
        stack.callback(loop.show, "")
        _wait_for_team(loop, conductor, len(scenario.robots))
        result = _follow(loop, conductor, scenario.duration)
        for warning in supervisor.warnings()[-10:]:
            _say(warning)
        return result


def _check(scenario: Scenario) -> None:
    if len(scenario.robots) > MAX_ROBOTS:
        raise InputError(
            f"{scenario.path}: robots: `up` runs at most {MAX_ROBOTS}, not {len(scenario.robots)}; "
            "`sim` runs thousands"
        )
    for index, tunnel in enumerate(scenario.tunnels):
        try:
            message_class(tunnel.type)
            if (fixed := _STACK_TOPICS.get(tunnel.topic, tunnel.type)) != tunnel.type:
                raise InputError(f"a robot's {tunnel.topic} has the type {fixed}")
        except InputError as error:
            raise InputError(f"{scenario.path}: tunnels[{index}].type: {error}") from None


class _Loop:
    def __init__(self, executor: Executor, supervisor: Supervisor, signals: list[int]) -> None:
        self._executor, self._supervisor, self._signals = executor, supervisor, signals
        self._shown_at = time.monotonic()

    def turn(self, status: str) -> None:
        self.show(status)
        spin_for(self._executor, 0.1)
        if self._signals:
            raise KeyboardInterrupt
        self._supervisor.check()

    def show(self, status: str) -> None:
        """One line that is rewritten on a terminal, and repeated now and then in a log."""
        if sys.stderr.isatty():
            print(f"\r\x1b[K{status[:78]}", end="", file=sys.stderr, flush=True)
        elif status and time.monotonic() > self._shown_at + _QUIET_STATUS_PERIOD:
            self._shown_at = time.monotonic()
            _say(status)


def _wait_for_team(loop: _Loop, conductor: Conductor, robots: int) -> None:
    patience = _START_UP + _START_UP_FOR_EACH_ROBOT * robots
    deadline = time.monotonic() + patience
    while awaited := ", ".join(conductor.awaited()):
        if time.monotonic() > deadline:
            raise HostError(f"after {patience:g} s, DDS has still not found {awaited}")
        loop.turn(f"waiting for {awaited}")
    conductor.start_clock()
    _say("The team is up, and the clock is running.")


def _follow(loop: _Loop, conductor: Conductor, duration: float) -> Result:
    sim_time, moved_at = 0.0, time.monotonic()
    while conductor.result is None:
        loop.turn(f"{sim_time:7.1f} s  running, for at most {duration:g} s")
        if conductor.sim_time.now > sim_time:
            sim_time, moved_at = conductor.sim_time.now, time.monotonic()
        elif time.monotonic() > moved_at + _CLOCK_STALL:
            raise HostError(f"the simulation's clock has stood at {sim_time:.1f} s for too long")
    return conductor.result


@contextmanager
def _deferred_signals() -> Iterator[list[int]]:
    """Note a request to stop instead of raising it, so that a second Ctrl-C spoils no clean-up."""
    noted: list[int] = []
    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = [signal.signal(number, lambda number, frame: noted.append(number)) for number in stops]
    try:
        yield noted
    finally:
        for number, handler in zip(stops, before, strict=True):
            signal.signal(number, handler)


def _say(line: str) -> None:
    print(("\r\x1b[K" if sys.stderr.isatty() else "") + line, file=sys.stderr)
