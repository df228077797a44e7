"""Judges a repeating task, as one task for each of its rounds."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from multihop.basics.causes import Cause, Trouble
from multihop.basics.wording import counted
from multihop.onboard.behaviours.tasks.events import TaskFinished
from multihop.onboard.behaviours.tasks.rounds import ticket_of
from multihop.onboard.events import Event
from multihop.onboard.wire.frame import Ticket
from multihop.scenario.jobs.task import TaskJob
from multihop.simulation.judging.judge import GroundTruth, Judge, Progress
from multihop.simulation.judging.task import TaskJudge

_TO_HEAR_WHY = 20.0  # seconds after its period, in which the asker may learn why a round was missed


class RoundJudge(TaskJudge):
    """A round is done when a robot has truly done it, since its asker may be off."""

    def observe(self, robot: str, event: Event, now: float) -> None:
        super().observe(robot, event, now)
        if isinstance(event, TaskFinished):
            self.succeed(now, f"{robot} has done {self._name}")


class RoundsJudge(Judge[TaskJob]):
    """It succeeds if every round is done. One that the end of the run cuts short is left out."""

    def __init__(self, job: TaskJob, truth: GroundTruth) -> None:
        super().__init__(job, truth)
        assert job.every
        count = math.ceil(((job.until or truth.scenario.duration) - job.at) / job.every - 1e-9)
        once = replace(job, every=None, until=None)
        self._period, self._begun = job.every, 0
        self._rounds = [
            RoundJudge(replace(once, at=job.at + n * job.every), truth) for n in range(count)
        ]

    def parts(self, ticket: Ticket) -> Iterator[tuple[Judge[Any], Ticket]]:
        return ((judge, ticket_of(ticket, n)) for n, judge in enumerate(self._rounds))

    def tick(self, now: float) -> None:
        if self._begun < len(self._rounds) and now >= self._rounds[self._begun].job.at:
            self._rounds[self._begun].start(now)
            self._begun += 1
        latest = self._rounds[max(0, self._begun - 4) : self._begun]
        self._fail_missed(latest, now, _TO_HEAR_WHY)
        if self._begun == len(self._rounds) and all(each.ok is not None for each in latest):
            self._conclude(now)

    def fail_unfinished(self, now: float, *, is_interrupted: bool = False) -> None:
        self._fail_missed(self._rounds, now, 0.0)
        if any(each.ok is not None for each in self._rounds):
            self._conclude(now)
        super().fail_unfinished(now, is_interrupted=is_interrupted)

    def progress(self) -> Progress:
        return self._rounds[0].progress()

    def figures(self) -> dict[str, Any]:
        ended = [each for each in self._rounds if each.ok is not None]
        return {"rounds": [{"at": each.job.at} | each.result() for each in ended]}

    def _fail_missed(self, rounds: list[RoundJudge], now: float, grace: float) -> None:
        for judge in rounds:
            if judge.ok is None and now >= judge.job.at + self._period + grace:
                judge.fail_late(now, "it was missed")

    def _conclude(self, now: float) -> None:
        rounds = self.figures()["rounds"]
        if missed := [each for each in rounds if not each["ok"]]:
            first, share = missed[0], f"{len(missed)} of {counted(len(rounds), 'round')}"
            reason = f"{share} failed, the first at {first['at']:g} s: {first['reason']}"
            self.fail(now, Trouble(Cause(first["cause"]), reason, first["robot"] or ""))
        self.succeed(now, f"all {counted(len(rounds), 'round')} are done")
