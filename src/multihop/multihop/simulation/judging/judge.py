"""What the judges of all kinds of job have in common."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from multihop.basics.geometry import Point, Pose
from multihop.basics.wording import place_name
from multihop.onboard.behaviours.relay.events import RoleChanged
from multihop.onboard.events import Event
from multihop.onboard.robot import Robot
from multihop.onboard.wire.frame import Ticket
from multihop.scenario.jobs.entry import JobEntry
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.ledger import Ledger
from multihop.world.nav2_map import OccupancyGrid

J = TypeVar("J", bound=JobEntry)


@dataclass
class GroundTruth:
    """What a host can see of a run, and no robot can."""

    scenario: Scenario
    pose_of: Callable[[str], Pose]
    narrate: Callable[[float, str], None]
    show_map: Callable[[float, OccupancyGrid], None] | None = None  # if anyone is looking
    ledger: Ledger = field(default_factory=Ledger)
    dead: set[str] = field(default_factory=set)
    roles: dict[str, RoleChanged] = field(default_factory=dict)  # in a relay chain

    def position_of(self, robot: str) -> Point:
        return self.pose_of(robot).point

    def name_of(self, point: Point) -> str:
        named = (name for name, place in self.scenario.places.items() if place.point == point)
        return next(named, place_name(point))


class Call(NamedTuple):
    """Something that the event simulator is to do to a robot, if it is alive then."""

    robot: str
    at: float
    do: Callable[[Robot, float], Ticket | None]


class Judge(Generic[J]):
    headlines: ClassVar[tuple[str, ...]] = ("frames_sent", "airtime")  # what a sweep plots

    def __init__(self, job: J, truth: GroundTruth) -> None:
        self.job = job
        self.ticket: Ticket | None = None
        self.started_at: float | None = None
        self.ok: bool | None = None  # until the job ends
        self._truth = truth
        self._reason = ""

    @staticmethod
    def summary(job: J, figures: dict[str, Any], scenario: Scenario) -> str:
        """Of a job that succeeded, in a line."""
        raise NotImplementedError

    @staticmethod
    def single_figures(figures: dict[str, Any]) -> dict[str, Any]:
        """For a row of a table."""
        return {key: value for key, value in figures.items() if not isinstance(value, list | dict)}

    def calls(self) -> Iterator[Call]:
        """How the event simulator gives the job."""
        assert self.job.origin
        yield Call(
            self.job.origin, self.job.at, lambda robot, now: robot.start(self.job.request(), now)
        )

    def attend(self, robot: Robot, event: Event, now: float) -> Call | None:
        """Do for a simulated robot what its host would do about this event, now or later."""

    def start(self, now: float) -> None:
        self.started_at = now

    def observe(self, robot: str, event: Event, now: float) -> None:
        """A robot said something about this job."""

    def lose(self, robot: str, now: float) -> None:
        """A robot died or rebooted."""

    def tick(self, now: float) -> None:
        """Called ten times a second while the job runs."""

    def succeed(self, now: float, story: str) -> None:
        if self.ok is None:
            self.ok = True
            self._truth.narrate(now, story)

    def fail(self, now: float, reason: str) -> None:
        if self.ok is None:
            self.ok, self._reason = False, reason
            self._truth.narrate(now, f"{self.job.type} failed: {reason}")

    def figures(self) -> dict[str, Any]:
        return {}

    def result(self) -> dict[str, Any]:
        reason = {} if self.ok else {"reason": self._reason}
        return {"type": self.job.type, "ok": bool(self.ok), **reason, **self.figures()}

    def _since_start(self, time: float | None) -> float | None:
        return None if time is None else round(time - (self.started_at or 0.0), 4)
