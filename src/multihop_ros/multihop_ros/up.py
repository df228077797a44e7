"""`multihop up`: a scenario as ROS 2 processes on this machine."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from multihop.errors import InputError
from multihop.judging.observer import Observer, Result
from multihop.scenario.scenario import Scenario
from multihop.summary import counted
from multihop_ros.dds import MAX_ROBOTS, local_domain
from multihop_ros.following import follow, say
from multihop_ros.node import deferred_signals
from multihop_ros.processes import processes_for
from multihop_ros.supervisor import Supervisor

_LONGEST_STALL = 30.0


def run(scenario: Scenario, speed: float, observers: Sequence[Observer]) -> Result:
    if len(scenario.robots) > MAX_ROBOTS:
        raise InputError(
            f"{scenario.path}: robots: `up` runs at most {MAX_ROBOTS}, not {len(scenario.robots)}; "
            "`sim` runs thousands"
        )
    processes = processes_for(scenario, speed)
    with ExitStack() as stack:
        check_signals = stack.enter_context(deferred_signals())
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="multihop-")))
        domain = stack.enter_context(local_domain(folder, len(processes)))
        supervisor = stack.enter_context(Supervisor(processes, folder))
        robots = counted(len(scenario.robots), "ROS 2 robot")
        say(f"Starting {robots}, the radio gate and MuJoCo on loopback, ROS_DOMAIN_ID={domain}.")
        supervisor.start_all()

        def check() -> None:
            check_signals()
            supervisor.check()

        result = follow(scenario, supervisor, check, observers, _LONGEST_STALL)
        for warning in supervisor.warnings()[-10:]:
            say(warning)
        return result
