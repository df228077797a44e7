"""What a user asks for with a task."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from multihop.basics.errors import InputError, blaming, require
from multihop.basics.geometry import MAX_COORDINATE, Place

MAX_STEPS = 32
MAX_DATA = 4096  # bytes in all of a task's steps, and again in all their outputs
MAX_PRIORITY = 1000
LONGEST = 86_400.0  # seconds; the limit of every duration in a task
SHORTEST_PERIOD = 30.0

_WORK_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_LONGEST_NAME = 32


class Step(NamedTuple):
    """One step of a task: a drive if it has `go`, work if it has `work`, and otherwise a wait."""

    go: Place | None = None
    work: str = ""
    data: str = ""  # for the work
    seconds: float = 0.0  # to wait, or that the work is expected to take


@dataclass(frozen=True)
class Task:
    """A request that one robot do these steps in order."""

    steps: tuple[Step, ...]
    needs: tuple[str, ...] = ()
    priority: int = 0  # higher goes first
    robot: str | None = None  # the only one that may do it
    wait: float = 300.0  # seconds to wait while no robot that could do it is heard
    timeout: float = 4 * 3600.0
    cost: str | None = None  # the name of a cost function, to bid by instead of the time it takes

    def __post_init__(self) -> None:
        count = len(self.steps)
        require(0 < count <= MAX_STEPS, "steps", f"needs 1 to {MAX_STEPS}, not {count}")
        for index, step in enumerate(self.steps):
            with blaming(f"steps[{index}]"):
                _check(step)
        size = sum(len(step.data.encode()) for step in self.steps)
        require(size <= MAX_DATA, "steps", f"have {size:,} bytes of data; at most {MAX_DATA:,} fit")
        cause = f"must be from {-MAX_PRIORITY} to {MAX_PRIORITY}, not {self.priority}"
        require(abs(self.priority) <= MAX_PRIORITY, "priority", cause)
        for key, seconds in (("wait", self.wait), ("timeout", self.timeout)):
            cause = f"must be more than 0 and at most {LONGEST:g} s, not {seconds:g}"
            require(0 < seconds <= LONGEST, key, cause)


@dataclass(frozen=True)
class Repeat:
    """A request that the team do a task now, and again and again. Each round has one period."""

    name: str
    task: Task
    every: float
    lasts: float | None = None  # seconds, after which no round begins

    def __post_init__(self) -> None:
        cause = f"must be from {SHORTEST_PERIOD:g} to {LONGEST:g} s, not {self.every:g}"
        require(SHORTEST_PERIOD <= self.every <= LONGEST, "every", cause)
        require(self.lasts is None or self.lasts > 0, "lasts", "must be more than 0")


def check_work_name(name: str) -> None:
    """Refuses a name that could not be part of a ROS action's name."""
    if len(name) > _LONGEST_NAME or not _WORK_NAME.fullmatch(name):
        raise InputError(
            f"a work's name is up to {_LONGEST_NAME} letters, digits and single underscores, "
            f"not {name[:40]!r}"
        )


def _check(step: Step) -> None:
    if step.go and (step.work or step.seconds):
        raise InputError("give only one of go, work and wait")
    if step.data and not step.work:
        raise InputError("only work takes data")
    if not 0 <= step.seconds <= LONGEST:
        raise InputError(f"must take from 0 to {LONGEST:g} s, not {step.seconds:g}")
    if step.go and not step.go.point.is_in_bounds:
        raise InputError(f"a place must be within {MAX_COORDINATE:g} m of the origin")
    if step.go and not math.isfinite(step.go.heading or 0.0):
        raise InputError("its heading is not a number")
    if step.work:
        check_work_name(step.work)
