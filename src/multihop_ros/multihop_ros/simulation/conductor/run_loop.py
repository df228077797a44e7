"""Waits for a team to come up, and follows its run to the end."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack

from rclpy.context import Context
from rclpy.executors import Executor

from multihop.basics.errors import HostError
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.observer import Observer, Result
from multihop_ros.common.process import destroy, make_executor, spin_for
from multihop_ros.simulation.conductor.node import Conductor, Switchboard

_START_UP, _START_UP_FOR_EACH_ROBOT = 60.0, 5.0
_QUIET_STATUS_PERIOD = 10.0


def follow(
    scenario: Scenario,
    switchboard: Switchboard,
    check: Callable[[], None],
    observers: Sequence[Observer],
    longest_stall: float,
    on_result: Callable[[Result], bool] = lambda result: False,
    *,
    with_nav2: bool = False,
    hand_over: Callable[[], None] | None = None,
) -> Result:
    """`check` is called often, and may raise. If `on_result` says so, it goes on until it does.

    `hand_over` is called once the team is up. The user then has it, and only Ctrl-C ends the run.
    """
    with ExitStack() as stack:
        context = Context()
        context.init(args=[])
        stack.callback(context.try_shutdown)
        conductor = Conductor(
            context,
            scenario,
            switchboard,
            observers,
            with_nav2=with_nav2,
            is_endless=bool(hand_over),
        )
        stack.callback(destroy, conductor)
        executor = make_executor([conductor])
        stack.callback(executor.shutdown)
        loop = _Loop(executor, check)
        stack.callback(loop.show, "")
        _wait_for_team(loop, conductor, len(scenario.robots) * (4 if with_nav2 else 1))
        if hand_over:
            hand_over()
        try:
            result = _follow(loop, conductor, longest_stall)
        except KeyboardInterrupt:
            if hand_over and conductor.sim_time.now:
                return conductor.conclude()
            if scenario.jobs or not conductor.sim_time.now:
                raise
            # With no jobs the user gives the goals, and this is how they say that they have done.
            result = (conductor.result or conductor.conclude()) | {"interrupted": True}
        stays = on_result(result)
        while stays:
            loop.turn("")
        return result


class _Loop:
    def __init__(self, executor: Executor, check: Callable[[], None]) -> None:
        self._executor, self._check = executor, check
        self._shown_at = time.monotonic()

    def turn(self, status: str) -> None:
        self.show(status)
        spin_for(self._executor, 0.1)
        self._check()

    def show(self, status: str) -> None:
        """One line that is rewritten on a terminal, and repeated now and then in a log."""
        if sys.stderr.isatty():
            print(f"\r\x1b[K{status[:78]}", end="", file=sys.stderr, flush=True)
        elif status and time.monotonic() > self._shown_at + _QUIET_STATUS_PERIOD:
            self._shown_at = time.monotonic()
            say(status)


def _wait_for_team(loop: _Loop, conductor: Conductor, size: int) -> None:
    """`size` is in robots. One with Nav2 has the processes of four."""
    patience = _START_UP + _START_UP_FOR_EACH_ROBOT * size
    deadline = time.monotonic() + patience
    while awaited := ", ".join(conductor.awaited()):
        if time.monotonic() > deadline:
            raise HostError(f"after {patience:g} s, the team is still waiting for {awaited}")
        loop.turn(f"waiting for {awaited}")
    conductor.start_clock()
    say("The team is up, and the clock is running.")


def _follow(loop: _Loop, conductor: Conductor, longest_stall: float) -> Result:
    sim_time, moved_at = 0.0, time.monotonic()
    limit = (
        f"for at most {conductor.ends_at:g} s" if conductor.ends_at < math.inf else "until Ctrl-C"
    )
    while conductor.result is None:
        loop.turn(f"{sim_time:7.1f} s  running, {limit}")
        if conductor.sim_time.now > sim_time:
            sim_time, moved_at = conductor.sim_time.now, time.monotonic()
        elif time.monotonic() > moved_at + longest_stall:
            raise HostError(f"the simulation's clock has stood at {sim_time:.1f} s for too long")
    return conductor.result


def say(line: str) -> None:
    print(("\r\x1b[K" if sys.stderr.isatty() else "") + line, file=sys.stderr)
