"""What the judges of all kinds of job have in common."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from multihop.basics.causes import Cause, Trouble
from multihop.basics.geometry import Point, Pose
from multihop.basics.wording import listed, place_name
from multihop.onboard.behaviours.relay.events import RoleChanged
from multihop.onboard.events import Event, TroubleChanged
from multihop.onboard.robot import Robot
from multihop.onboard.wire.frame import Ticket
from multihop.scenario.jobs.entry import JobEntry
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.ledger import Ledger
from multihop.simulation.judging.team_frame import TeamFrame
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
    frame: TeamFrame | None = None  # if the team's is of its own making

    def position_of(self, robot: str) -> Point:
        return self.pose_of(robot).point

    def on_the_map(self, robot: str) -> Point:
        """Where it truly is, in the team's frame."""
        position = self.position_of(robot)
        return self.frame.on_the_map(position) if self.frame else position

    def gap_to(self, robot: str, place: Point) -> float:
        """How far the robot truly is from a place that is given in the team's frame."""
        return math.dist(self.on_the_map(robot), place)

    def name_of(self, point: Point) -> str:
        return name_in(self.scenario, point)

    def whereabouts(self, robot: str, goal: Point) -> str:
        """Such as "ada was 4.2 m from ward"."""
        verb = "was dead," if robot in self.dead else "was"
        return f"{robot} {verb} {self.gap_to(robot, goal):.1f} m from {self.name_of(goal)}"


def name_in(scenario: Scenario, point: Point) -> str:
    known = (*scenario.places.items(), *scenario.docks.items())
    return next((name for name, place in known if place.point == point), place_name(point))


def bound_for(job: JobEntry, scenario: Scenario) -> str:
    """Such as " for ward, lab", to follow a job's type. It is empty if the job names no place."""
    names = list(dict.fromkeys(name_in(scenario, place) for place in job.places))
    return f" for {listed(names, 4)}" if names else ""


class Call(NamedTuple):
    """Something that the event simulator is to do to a robot, if it is alive then."""

    robot: str
    at: float
    do: Callable[[Robot, float], Ticket | None]


class Progress(NamedTuple):
    """How far a job had truly got, in the past tense, and the robot that it was waiting for."""

    words: str
    robot: str = ""


class Judge(Generic[J]):
    headlines: ClassVar[tuple[str, ...]] = ("frames_sent", "airtime")  # what a sweep plots

    def __init__(self, job: J, truth: GroundTruth) -> None:
        self.job = job
        self.ticket: Ticket | None = None
        self.started_at: float | None = None
        self.ended_at: float | None = None
        self.ok: bool | None = None  # until the job ends
        self.is_interrupted = False  # the run was ended by hand before the job had ended
        self.warnings: list[str] = []  # for the run's
        self._truth = truth
        self._failure: Trouble | None = None
        self._trouble: TroubleChanged | None = None  # as its origin last said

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

    def parts(self, ticket: Ticket) -> Iterator[tuple["Judge[Any]", Ticket]]:
        """The jobs that this one gives rise to, once its own ticket is known."""
        return iter(())

    def attend(self, robot: Robot, event: Event, now: float) -> Call | None:
        """Do for a simulated robot what its host would do about this event, now or later."""

    def start(self, now: float) -> None:
        self.started_at = now

    def hear(self, robot: str, event: Event, now: float) -> None:
        if not isinstance(event, TroubleChanged):
            self.observe(robot, event, now)
        elif self.ok is None:
            self._trouble = event
            if event.cause not in (Cause.NONE, Cause.BUSY, Cause.STOPPED):
                self._truth.narrate(now, f"{robot} learns that {event.trouble}")

    def observe(self, robot: str, event: Event, now: float) -> None:
        """A robot said something about this job."""

    def lose(self, robot: str, now: float) -> None:
        """A robot died or rebooted."""

    def see_map(self, grid: OccupancyGrid) -> None:
        """A robot has published the map of the latest exploration."""

    def tick(self, now: float) -> None:
        """Called ten times a second while the job runs."""

    def succeed(self, now: float, story: str) -> None:
        if self.ok is None:
            self.ok, self.ended_at = True, round(now, 4)
            self._truth.narrate(now, story)

    def fail(self, now: float, why: Trouble) -> None:
        if self.ok is None:
            self.ok, self._failure, self.ended_at = False, why, round(now, 4)
            title = self.job.type + bound_for(self.job, self._truth.scenario)
            verdict = "is cut short" if self.is_interrupted else "failed"
            self._truth.narrate(now, f"{title} {verdict}: {why.reason}")

    def fail_by_death(self, now: float, robot: str, reason: str) -> None:
        self.fail(now, Trouble(Cause.ROBOT_SILENT, reason, robot))

    def fail_by_pose(self, now: float, robot: str, reason: str, step: int | None = None) -> None:
        """A robot claims to be where it is not."""
        self.fail(now, Trouble(Cause.ROBOT_FAULT, reason, robot, step))

    def fail_unfinished(self, now: float, *, is_interrupted: bool = False) -> None:
        self.is_interrupted = is_interrupted and self.ok is None
        self.fail_late(now, f"it had not finished when the run ended, at {now:.1f} s")

    def fail_late(self, now: float, reason: str) -> None:
        """Adds how far the job had got, and what its origin knew to be holding it up."""
        words, robot = ("it had not begun", "") if self.started_at is None else self.progress()
        why = Trouble(Cause.TIMEOUT, f"{reason}; {words}" if words else reason, robot)
        if (held := self._trouble) and held.cause:
            why = Trouble(Cause(held.cause), f"{why.reason}; {held.trouble}", held.robot or robot)
        self.fail(now, why)

    def progress(self) -> Progress:
        """Of a job that has begun and not ended."""
        return Progress("")

    def figures(self) -> dict[str, Any]:
        return {}

    def result(self) -> dict[str, Any]:
        why = {}
        if failure := self._failure:
            why = failure._asdict() | {"cause": str(failure.cause), "robot": failure.robot or None}
        return {
            "type": self.job.type,
            "ok": bool(self.ok),
            **why,
            **({"interrupted": True} if self.is_interrupted else {}),
            **self.figures(),
            "ended_at": self.ended_at,
        }

    def _since_start(self, time: float | None) -> float | None:
        return None if time is None else round(time - (self.started_at or 0.0), 4)
