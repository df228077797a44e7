"""A task that has not ended, and the robots' claims on it, as one robot has heard of them."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from multihop.basics.causes import Trouble
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.tasks.request import Step
from multihop.onboard.behaviours.tasks.task_records import Bid, Bundle, Output, TaskTerms
from multihop.onboard.wire.frame import Ticket

_FRESH_FOR, _SILENT_AFTER = 1.6, 2.0  # renewals


@dataclass(slots=True)
class PostedBundle:
    """A robot's bundle, while its lease runs."""

    bundle: Bundle
    stamp: int
    written_at: float
    lapses_at: float  # sooner than its lease says, if its robot is taken for dead

    def is_fresh(self, now: float) -> bool:
        """If it is not, its robot is probably out of reach."""
        return now <= self.written_at + _FRESH_FOR * self.bundle.renewal

    def is_overdue(self, now: float) -> bool:
        return now > self.written_at + _SILENT_AFTER * self.bundle.renewal


class Claim(NamedTuple):
    """A bid whose lease still runs."""

    robot: int
    bid: Bid
    posted: PostedBundle


@dataclass(eq=False)
class OpenTask:
    """A task that has not ended, with what this robot has heard about it."""

    job: Ticket
    terms: TaskTerms
    steps: tuple[Step, ...]
    asked_at: float
    freed_at: float  # when its claims last changed, or it was first heard of
    claims: list[Claim] = field(default_factory=list)  # the holder's is last
    last_holder: tuple[int, int] | None = None  # the robot, and the step that it had reached
    presumed_until: float = -math.inf  # a holder that was taken for dead may yet be heard of
    refusals: dict[int, Trouble] = field(default_factory=dict)
    relented_at: dict[int, float] = field(default_factory=dict)  # when each withdrew its refusal
    found_occupied: set[int] = field(default_factory=set)  # the refusers that got up to its place
    outputs: tuple[Output, ...] = ()  # of the work that some robot has done so far

    def is_claimed_by(self, robot: int) -> bool:
        return any(claim.robot == robot for claim in self.claims)

    def unheld_for(self, now: float) -> float:
        return 0.0 if self.claims else now - self.freed_at

    def is_for(self, robot: str) -> bool:
        return self.terms.robot in ("", robot)

    @cached_property
    def first_place(self) -> Point | None:
        return next((step.go.point for step in self.steps if step.go), None)

    @cached_property
    def standing(self) -> float:
        """The seconds of work and waiting, which are the same for any robot."""
        return sum(step.seconds for step in self.steps)
