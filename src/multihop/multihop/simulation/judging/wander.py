"""Wandering succeeds when its time is up."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from multihop.onboard.behaviours.wander import Wanderer
from multihop.onboard.robot import Robot
from multihop.scenario.jobs.wander import WanderJob
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.judge import Call, Judge


class WanderJudge(Judge[WanderJob]):
    @property
    def robots(self) -> tuple[str, ...]:
        return self._truth.scenario.team.robots if self.job.robots is None else self.job.robots

    @staticmethod
    def summary(job: WanderJob, figures: dict[str, Any], scenario: Scenario) -> str:
        return f"until {job.until:g} s"

    def calls(self) -> Iterator[Call]:
        def switch(on: bool, robot: Robot, now: float) -> None:
            robot.behaviour(Wanderer, now).switch(on=on)

        for name in self.robots:
            yield Call(name, self.job.at, partial(switch, True))
            yield Call(name, self.job.until, partial(switch, False))

    def tick(self, now: float) -> None:
        if now >= self.job.until:
            self.succeed(now, "the wandering ends")
