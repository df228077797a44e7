"""`type: count`: count the team, until a time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from multihop.basics.files.typed_yaml import NonNegative, Positive
from multihop.onboard.behaviours.count.counter import check_roll_fits
from multihop.onboard.behaviours.count.request import Count
from multihop.scenario.jobs.entry import JobEntry, check_robot, check_until

if TYPE_CHECKING:
    from multihop.scenario.scenario import Scenario


@dataclass(frozen=True)
class CountJob(JobEntry):
    root: str
    until: Positive
    at: NonNegative = 0.0
    method: str = Count.method
    type: Literal["count"] = "count"

    def request(self) -> Count:
        return Count(self.method.lower(), self.until - self.at)

    @property
    def origin(self) -> str:
        return self.root

    def check(self, scenario: "Scenario") -> None:
        check_until(scenario, self.at, self.until)
        check_robot(scenario, "root", self.root)
        if self.request().method == "auto":
            check_roll_fits(len(scenario.robots), "method")
