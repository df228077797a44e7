"""What the judges of all kinds of job have in common."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from multihop.events import Event, RoleChanged
from multihop.geometry import Point
from multihop.judging.ledger import Ledger
from multihop.scenario.scenario import Scenario
from multihop.scenario.schema import Job
from multihop.wire.frame import Ticket

J = TypeVar("J", bound=Job)


@dataclass
class Field:
    """What a host can see of a run, and no robot can."""

    scenario: Scenario
    position_of: Callable[[str], Point]
    narrate: Callable[[float, str], None]
    ledger: Ledger = field(default_factory=Ledger)
    dead: set[str] = field(default_factory=set)
    roles: dict[str, RoleChanged] = field(default_factory=dict)  # in a relay chain


class Judge(Generic[J]):
    def __init__(self, job: J, seen: Field) -> None:
        self.job = job
        self.ticket: Ticket | None = None
        self.started_at: float | None = None
        self.ok: bool | None = None  # until the job ends
        self._seen = seen
        self._reason = ""

    @property
    def origin(self) -> str | None:
        """The robot that is given the job."""
        return getattr(self.job, "from_", None)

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
            self._seen.narrate(now, story)

    def fail(self, now: float, reason: str) -> None:
        if self.ok is None:
            self.ok, self._reason = False, reason
            self._seen.narrate(now, f"{self.job.type} failed: {reason}")

    def figures(self) -> dict[str, Any]:
        return {}

    def result(self) -> dict[str, Any]:
        reason = {} if self.ok else {"reason": self._reason}
        return {"type": self.job.type, "ok": bool(self.ok), **reason, **self.figures()}

    def _since_start(self, time: float | None) -> float | None:
        return None if time is None else round(time - (self.started_at or 0.0), 4)


def place_name(point: Point) -> str:
    return f"({point.x:g}, {point.y:g})"
