"""`type: task`: steps for whichever robot is best placed to do them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from multihop.basics.errors import require
from multihop.basics.files.typed_yaml import NonNegative, Positive
from multihop.basics.geometry import Place, Point
from multihop.onboard.behaviours.tasks.request import Repeat, Step, Task
from multihop.onboard.behaviours.tasks.tasks import check_task
from multihop.onboard.wire.codec import name_code
from multihop.scenario.jobs.entry import JobEntry, check_in_run, check_robot, check_until

if TYPE_CHECKING:
    from multihop.scenario.scenario import Scenario

_MOST_ROUNDS = 10_000


@dataclass(frozen=True)
class StepEntry:
    go: Place | None = None
    wait: NonNegative | None = None
    work: str | None = None
    data: str | None = None
    seconds: NonNegative | None = None  # that the work takes

    def as_step(self, key: str) -> Step:
        given = [each for each in (self.go, self.wait, self.work) if each is not None]
        require(len(given) == 1, key, "give exactly one of go, wait and work")
        require(self.work or self.seconds is None, f"{key}.seconds", "is only for work")
        return Step(self.go, self.work or "", self.data or "", self.wait or self.seconds or 0.0)


@dataclass(frozen=True)
class CancelEntry:
    at: NonNegative
    from_: str | None = None  # by default, the asker


@dataclass(frozen=True)
class TaskJob(JobEntry):
    from_: str
    steps: tuple[StepEntry, ...]
    at: NonNegative = 0.0
    needs: tuple[str, ...] = ()
    priority: int = Task.priority
    robot: str | None = None
    wait: Positive = Task.wait
    timeout: Positive = Task.timeout
    cancel: CancelEntry | None = None
    type: Literal["task"] = "task"
    cost: str | None = None
    every: Positive | None = None
    until: Positive | None = None  # no round begins from then on

    def request(self) -> Task | Repeat:
        if self.every is None:
            return self.task
        gist = repr((self.from_, self.at, self.task, self.every, self.until))
        lasts = self.until and self.until - self.at
        return Repeat(f"{self.from_}-{name_code(gist):08x}", self.task, self.every, lasts)

    @property
    def task(self) -> Task:
        steps = tuple(step.as_step(f"steps[{index}]") for index, step in enumerate(self.steps))
        return Task(
            steps, self.needs, self.priority, self.robot, self.wait, self.timeout, self.cost
        )

    @property
    def goals(self) -> list[Point]:
        return [step.go.point for step in self.steps if step.go]

    @property
    def work(self) -> list[str]:
        return [step.work for step in self.steps if step.work]

    def check(self, scenario: "Scenario") -> None:
        require(self.every or not self.until, "until", "is only for a task that has `every`")
        if self.until:
            check_until(scenario, self.at, self.until)
        if self.every:
            for key, usual in ("wait", Task.wait), ("timeout", Task.timeout), ("cancel", None):
                cause = "is not for a task that has `every`, each of whose rounds has one period"
                require(getattr(self, key) == usual, key, cause)
            rounds = ((self.until or scenario.duration) - self.at) / self.every
            require(
                rounds <= _MOST_ROUNDS, "every", f"gives over {_MOST_ROUNDS:,} rounds in this run"
            )
        super().check(scenario)
        check_task(self.task, scenario.config_for(scenario.robots[0]))
        if cancel := self.cancel:
            check_robot(scenario, "cancel.from", cancel.from_ or self.from_)
            require(cancel.at > self.at, "cancel.at", "must be later than `at`")
            check_in_run(scenario, "cancel.at", cancel.at < scenario.duration)
