"""The station's half of a verb: a function of a `Session`, which runs in the robot's thread.

Such a function never blocks. To wait it is a generator, and uses `yield from session.wait(...)`, so
the same code runs on a real radio and in a simulation at any speed.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, cast, overload

from multihop.basics.causes import Cause, RefusedError, Trouble
from multihop.onboard.behaviours.tasks.tasks import Tasks
from multihop.onboard.config import RobotConfig
from multihop.onboard.events import Event
from multihop.onboard.network.replication.messages import PIECE_BYTES
from multihop.onboard.robot import Robot
from multihop.station.job_tracker import JobTracker

P = ParamSpec("P")
R = TypeVar("R")
Waiting = Generator[None, None, R]

NOBODY_HEARD = Trouble(Cause.ROBOT_SILENT, "no robot was heard")

# In beacon periods:
_LINKING, _TO_DIFFER, _CATCHING_UP = 16, 4, 80

_LONGEST_SYNC = 30.0  # seconds
_SLACK = 4  # times as long as a long entry needs with no loss


def nobody_heard(so: str) -> RefusedError:
    return RefusedError(NOBODY_HEARD._replace(reason=f"{NOBODY_HEARD.reason}, so {so}"))


class Memory:
    """What some verbs keep at the station between their calls. See `Session.memory`."""

    def __init__(self, session: "Session") -> None:
        self._session = session

    def hear(self, event: Event) -> None:
        """Called with each of the robot's events."""

    def forget(self, client: str) -> None:
        """Called when a client has closed, or has died."""


M = TypeVar("M", bound=Memory)


class Session:
    """One boot of the station's robot, as all its clients' calls share it."""

    def __init__(self, robot: Robot, now: float) -> None:
        self.robot, self.jobs = robot, JobTracker(robot)
        self.now = self.started_at = now
        self.radio_problems: tuple[str, ...] = ()
        # A station may have been off, so it has yet to learn the team's tasks and standing order.
        self.has_caught_up = not robot.config.body.is_station
        self.errands: list[Waiting[object]] = []  # calls that nobody awaits, but that must finish
        self._memories: dict[type[Memory], Memory] = {}
        self._learning = self._learn()
        self._edition, self._edition_of = 0, robot.config

    @property
    def config(self) -> RobotConfig:
        return self.robot.config

    @property
    def site_edition(self) -> int:
        """It rises when the site changes, which always gives the robot a new configuration."""
        if self._edition_of is not self.config:
            self._edition, self._edition_of = self._edition + 1, self.config
        return self._edition

    def memory(self, kind: type[M]) -> M:
        if kind not in self._memories:
            self._memories[kind] = kind(self)
        return cast(M, self._memories[kind])

    def advance(self, now: float, events: list[Event]) -> None:
        self.now = now
        self.robot.advance(now)
        for event in events:
            self.jobs.hear(event)
            for memory in self._memories.values():
                memory.hear(event)
        next(self._learning, None)
        self.errands = [each for each in self.errands if next(each, StopIteration) is None]

    def forget(self, client: str) -> None:
        for memory in self._memories.values():
            memory.forget(client)

    def periods(self, count: float) -> float:
        """So many beacon periods in seconds. Waits are counted in them, to suit a slow radio."""
        return count * self.config.link.beacon_period

    def wait(self, is_over: Callable[[], object], seconds: float) -> Waiting[bool]:
        """Waits until `is_over()`. Returns False if that many of the team's seconds pass first."""
        deadline = self.now + seconds
        while not is_over():
            if self.now >= deadline - 1e-9:
                return False
            yield
        return True

    def pause(self, seconds: float) -> Waiting[None]:
        yield from self.wait(lambda: False, seconds)

    def wait_for_a_link(self) -> Waiting[bool]:
        return self.wait(self.has_a_link, self.periods(_LINKING))

    def is_in_reach(self) -> Waiting[bool]:
        """Whether it has a link. It waits for one only if it has just started."""
        return self.wait(self.has_a_link, self.started_at + self.periods(_LINKING) - self.now)

    def catch_up(self) -> Waiting[bool]:
        """Waits to learn the team's tasks and its standing order. False if it hears nobody."""
        if not self.has_caught_up and (yield from self.wait_for_a_link()):
            yield from self.wait(lambda: self.has_caught_up, math.inf)
        return self.has_caught_up

    def wait_for_site(self, periods: float = _CATCHING_UP) -> Waiting[None]:
        """A station that has been off waits to hear what has changed, if anyone is in reach."""
        if self.robot.is_catching_up and (yield from self.is_in_reach()):
            yield from self.wait(
                lambda: not (self.robot.is_catching_up and self.has_a_link()),
                self.periods(periods),
            )

    def save(self) -> Waiting[bool]:
        """Waits for the station's disk. False if that has failed."""
        outcome: list[bool] = []
        self.robot.when_saved(outcome.append, self.now)
        return (yield from self.wait(lambda: outcome, _LONGEST_SYNC)) and outcome[0]

    def share_entries(self, size: int = 0) -> Waiting[bool]:
        """Waits until a neighbour has the station's entries, or none says otherwise.

        It asks again and again, since just after a restart its frames are not yet trusted.
        `size` is that of a new map, in bytes; a robot says nothing while it reads one. Returns
        whether a neighbour does have them.
        """
        tasks, quiet, link = self.robot.behaviour(Tasks), 0, self.config.link
        sending = _SLACK * size / PIECE_BYTES * link.hop_timeout / link.beacon_period
        for _ in range(_CATCHING_UP + math.ceil(sending)):
            tasks.compare_queues()
            yield from self.pause(self.periods(1))
            quiet = 0 if tasks.queues_differ else quiet + 1
            if tasks.queues_agree or (quiet >= _TO_DIFFER and not size):
                break
        return tasks.queues_agree

    def has_a_link(self) -> bool:
        return any(neighbour.two_way for neighbour in self.robot.neighbours)

    def _learn(self) -> Waiting[None]:
        if not self.has_caught_up:
            yield from self.wait(self.has_a_link, math.inf)
            yield from self.share_entries()
            self.has_caught_up = True


@dataclass(frozen=True)
class Invocation(Generic[R]):
    """One call of a station's function, which will give an `R`. It is data, and can be sent."""

    name: str
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]
    is_repeatable: bool  # it is made again if the station is lost before it answers
    is_urgent: bool  # it is carried out even if its caller gives up, and by any station there is


FUNCTIONS: dict[str, Callable[..., Any]] = {}  # all that a client may call, by name


@dataclass(frozen=True)
class _Declaration:
    is_repeatable: bool
    is_urgent: bool = False

    @overload
    def __call__(
        self, function: Callable[Concatenate[Session, P], Waiting[R]]
    ) -> Callable[P, Invocation[R]]: ...

    @overload
    def __call__(
        self, function: Callable[Concatenate[Session, P], R]
    ) -> Callable[P, Invocation[R]]: ...

    def __call__(self, function: Callable[..., Any]) -> Callable[..., Invocation[Any]]:
        FUNCTIONS[name := f"{function.__module__}.{function.__name__}"] = function
        return lambda *arguments, **keywords: Invocation(name, arguments, keywords, **vars(self))


# These decorate a station's function. Calling it then only makes an `Invocation`.
query = _Declaration(is_repeatable=True)
action = _Declaration(is_repeatable=False)
urgent_action = _Declaration(is_repeatable=True, is_urgent=True)
