"""`multihop up`: a scenario as ROS 2 processes on this machine."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from multihop.basics.errors import InputError
from multihop.basics.signals import deferred_signals
from multihop.basics.wording import counted
from multihop.console.access import TOKEN_VARIABLE, Address
from multihop.scenario.ros_names import namespaces
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.observer import Observer, Result
from multihop_ros.launching.local_domain import MAX_ROBOTS, MOST_ABOARD, local_domain
from multihop_ros.launching.processes import Process, processes_for
from multihop_ros.launching.supervisor import Supervisor
from multihop_ros.simulation.conductor.run_loop import follow, say

_LONGEST_STALL = 30.0


def run(
    scenario: Scenario,
    speed: float,
    observers: Sequence[Observer],
    console: Address | None = None,
    announce: Callable[[Address], None] = print,
) -> Result:
    """With a `console`, which one robot's stack serves, it runs until Ctrl-C."""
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
        hand_over = (
            partial(announce, _add_console(scenario, processes, console)) if console else None
        )
        supervisor = stack.enter_context(Supervisor(processes, folder))
        robots = counted(len(scenario.robots), "ROS 2 robot")
        say(f"Starting {robots}, the radio gate and MuJoCo on loopback, ROS_DOMAIN_ID={domain}.")
        supervisor.start_all(by_forking=True)

        def check() -> None:
            check_signals()
            supervisor.check()

        result = follow(scenario, supervisor, check, observers, _LONGEST_STALL, hand_over=hand_over)
        for warning in supervisor.warnings()[-10:]:
            say(warning)
        return result


def _add_console(scenario: Scenario, processes: list[Process], address: Address) -> Address:
    """The port and the token are settled here, so that they outlast a reboot of its robot."""
    with address.listen() as trial:
        address = replace(address, port=trial.getsockname()[1])
    os.environ[TOKEN_VARIABLE] = address.token  # any node may read a parameter
    label = f"{namespaces(scenario.team)[scenario.vantage.name]}.stack"
    next(each for each in processes if each.label == label).parameters["beacon"] |= {
        "console.listen": str(address),
        "console.title": scenario.path.stem if scenario.path else "",
        "console.work": sorted(scenario.work_names),
    }
    return address
