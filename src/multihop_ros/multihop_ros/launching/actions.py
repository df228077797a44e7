"""Carries a plan out as launch actions."""

import atexit
import shlex
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable
from copy import copy
from pathlib import Path

from launch import Action, LaunchContext
from launch.actions import (
    EmitEvent,
    ExecuteProcess,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.event_handlers import OnProcessIO
from launch.events import matches_action
from launch.events.process import ProcessExited, ProcessIO, SignalProcess
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from multihop.basics.errors import HostError
from multihop.cli.terminal import inert_lines
from multihop_ros.common.this_launch import FOLDER_VARIABLE
from multihop_ros.launching.die_with_parent import tied_to_this_process
from multihop_ros.launching.plans import Arguments
from multihop_ros.launching.program import Plan, Program
from multihop_ros.simulation.conductor.main import KILL, START


def carry_out(make_plan: Callable[[Arguments, Path], Plan]) -> Action:
    """`make_plan` is given the launch's arguments, and a folder for its files."""

    def begin(context: LaunchContext) -> list[Action]:
        folder = Path(tempfile.mkdtemp(prefix="multihop-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return _Run(make_plan(context.launch_configurations, folder), folder, context).actions

    return OpaqueFunction(function=begin)


class _Run:
    def __init__(self, plan: Plan, folder: Path, context: LaunchContext) -> None:
        self._plan = plan
        self._programs = {program.label: program for program in plan.programs}
        self._running: dict[str, ExecuteProcess] = {}
        self._unfinished_line = ""
        environment = plan.environment | {FOLDER_VARIABLE: str(folder)}
        self._configurations = {k: copy(v) for k, v in context.launch_configurations.items()}
        self._environment = {**context.environment, **environment}
        self.actions: list[Action] = [
            *(SetEnvironmentVariable(name, value) for name, value in environment.items()),
            *(LogInfo(msg=note) for note in plan.notes),
            *map(self._start, plan.programs),
        ]
        if conductor := self._running.get("conductor"):
            faults = OnProcessIO(target_action=conductor, on_stdout=self._obey_conductor)
            self.actions.insert(0, RegisterEventHandler(faults))

    def _start(self, program: Program) -> Action:
        common = {
            "output": "screen",
            "additional_env": dict(program.environment),
            "prefix": [
                shlex.join(tied_to_this_process(program.last_signal)) + " ",
                LaunchConfiguration("launch-prefix", default=""),
            ],
            "respawn": program.respawn_after is not None,
            "respawn_delay": program.respawn_after,
            "on_exit": lambda event, context: self._on_exit(program, event, context),
        }
        if not program.is_node:
            command = [program.executable, *program.arguments]
            action = ExecuteProcess(cmd=command, name=program.label, **common)
        else:
            action = Node(
                package=program.package,
                executable=program.executable,
                exec_name=program.label,
                namespace=program.namespace or None,
                parameters=[*filter(None, [program.parameters, self._plan.params_file])] or None,
                ros_arguments=list(self._plan.ros_arguments) or None,
                arguments=list(program.arguments),
                **common,
            )
        self._running[program.label] = action
        return action

    def _on_exit(
        self, program: Program, event: ProcessExited, context: LaunchContext
    ) -> list[Action]:
        """It is called at every exit, also of a process that is to be started again."""
        was_killed = self._running.get(program.label) is not event.action
        if was_killed or context.is_shutdown or not program.ends_launch(event.returncode):
            return []
        if failure := program.failure(event.returncode):
            # Said again at the very end, or the others' leaving would bury it.
            atexit.register(print, inert_lines(f"multihop: {failure}"), file=sys.stderr)
            raise HostError(failure)  # which shuts the launch down, with a status of 1
        return [Shutdown(reason=f"{program.label} has ended")]

    def _restore_scope(self, context: LaunchContext) -> None:
        """By the time of a reboot, a group round our include has taken its settings away."""
        context.launch_configurations.update(self._configurations)
        context.environment.update(self._environment)

    def _obey_conductor(self, output: ProcessIO) -> list[Action]:
        """A scenario's kills and reboots."""
        text = self._unfinished_line + output.text.decode(errors="replace")
        *lines, self._unfinished_line = text.split("\n")
        actions: list[Action] = []
        for line in lines:
            if line.startswith(START):
                again = self._start(self._programs[line.removeprefix(START)])
                actions.append(GroupAction([OpaqueFunction(function=self._restore_scope), again]))
            elif line.startswith(KILL) and (
                victim := self._running.pop(line.removeprefix(KILL), None)
            ):
                kill = SignalProcess(
                    signal_number=signal.SIGKILL, process_matcher=matches_action(victim)
                )
                actions.append(EmitEvent(event=kill))
        return actions
