"""`type: wander`: drive about, until a time."""

from dataclasses import dataclass
from itertools import takewhile
from typing import TYPE_CHECKING, Literal

from multihop.basics.errors import InputError
from multihop.basics.files.typed_yaml import NonNegative, Positive
from multihop.scenario.jobs.entry import JobEntry, check_robots, check_until

if TYPE_CHECKING:
    from multihop.scenario.scenario import Scenario


@dataclass(frozen=True)
class WanderJob(JobEntry):
    until: Positive
    at: NonNegative = 0.0
    robots: tuple[str, ...] | None = None  # or all of them
    type: Literal["wander"] = "wander"

    def check(self, scenario: "Scenario") -> None:
        check_until(scenario, self.at, self.until)
        check_robots(scenario, self.robots or ())
        for index, other in enumerate(takewhile(lambda job: job is not self, scenario.jobs)):
            if isinstance(other, WanderJob) and self._overlaps(other):
                raise InputError(f"overlaps jobs[{index}]; make them one")

    def _overlaps(self, other: "WanderJob") -> bool:
        ours, theirs = self.robots, other.robots
        share_robots = ours is None or theirs is None or bool(set(ours) & set(theirs))
        return share_robots and self.at <= other.until and other.at <= self.until
