"""`multihop up`: a scenario as ROS 2 processes on this machine."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from multihop.basics.errors import InputError
from multihop.basics.wording import counted
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.observer import Observer, Result
from multihop_ros.common.process import deferred_signals
from multihop_ros.launching.local_domain import MAX_ROBOTS, MOST_ABOARD, local_domain
from multihop_ros.launching.processes import processes_for
from multihop_ros.launching.supervisor import Supervisor
from multihop_ros.simulation.conductor.run_loop import follow, say

_LONGEST_STALL = 30.0


def run(scenario: Scenario, speed: float, observers: Sequence[Observer]) -> Result:
    if len(scenario.robots) > MAX_ROBOTS:
        raise InputError(
            f"{scenario.path}: robots: `up` runs at most {MAX_ROBOTS}, not {len(scenario.robots)}; "
            "`sim` runs thousands"
        )
    processes = processes_for(scenario, speed)
    if (count := sum(bool(each.namespace) for each in processes)) > MOST_ABOARD:
        raise InputError(
            f"{scenario.path}: work: `up` runs at most {MOST_ABOARD} stacks, watchdogs and "
            f"servers, not {count}; give the servers to fewer `robots`"
        )
    with ExitStack() as stack:
        check_signals = stack.enter_context(deferred_signals())
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="multihop-")))
        domain = stack.enter_context(local_domain(folder))
        supervisor = stack.enter_context(Supervisor(processes, folder))
        robots = counted(len(scenario.robots), "ROS 2 robot")
        say(f"Starting {robots}, the radio gate and MuJoCo on loopback, ROS_DOMAIN_ID={domain}.")
        supervisor.start_all(by_forking=True)

        def check() -> None:
            check_signals()
            supervisor.check()

        result = follow(scenario, supervisor, check, observers, _LONGEST_STALL)
        for warning in supervisor.warnings()[-10:]:
            say(warning)
        return result
