"""Judges a command by what the living robots' bodies really do."""

import math
from statistics import fmean
from typing import Any

from multihop.basics.geometry import Point
from multihop.basics.wording import counted, listed
from multihop.onboard.behaviours.command.events import CommandEnded, Obeyed
from multihop.onboard.behaviours.command.parking import farthest_parking_spot
from multihop.onboard.events import Event
from multihop.onboard.motion.driver import ARRIVAL_RADIUS
from multihop.scenario.jobs.command import CommandJob
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.judge import GroundTruth, Judge, Progress
from multihop.world.body import largest
from multihop.world.path_planner import Planner

_AT_REST, _REST_TIME = 0.005, 0.5
_STORIES = {"stop": "to stop", "resume": "to carry on", "home": "to come home"}


class CommandJudge(Judge[CommandJob]):
    def __init__(self, job: CommandJob, truth: GroundTruth) -> None:
        super().__init__(job, truth)
        self._called = job.robots or truth.scenario.team.robots
        self._obeyed_at: dict[str, float] = {}
        self._started: dict[str, Point] = {}
        self._last: dict[str, Point] = {}
        self._travelled = dict.fromkeys(self._called, 0.0)
        self._efficiencies: dict[str, float] = {}
        self._resting: dict[str, Point] = {}
        self._resting_since = math.inf
        self._giver_is_lost = False
        others = [each.at for each in truth.scenario.jobs if isinstance(each, CommandJob)]
        self._next_command_at = min((at for at in others if at > job.at), default=math.inf)

    @staticmethod
    def summary(job: CommandJob, figures: dict[str, Any], scenario: Scenario) -> str:
        story = f"{counted(figures['obeyed'], 'robot')} obeyed in {figures['latency'] or 0:.2f} s"
        if job.type == "home":
            story += f", with a path efficiency of {figures['path_efficiency']:.2f}"
        return story

    def start(self, now: float) -> None:
        super().start(now)
        self._started = {name: self._truth.position_of(name) for name in self._called}
        self._last = dict(self._started)
        self._home = self._truth.position_of(self.job.from_)
        who = " and ".join(self.job.robots) or "everyone"
        self._truth.narrate(now, f"{self.job.from_} tells {who} {_STORIES[self.job.type]}")

    def observe(self, robot: str, event: Event, now: float) -> None:
        if self.ok is not None:
            return
        if isinstance(event, Obeyed) and robot in self._started:
            self._obeyed_at.setdefault(robot, now)
            if self.job.type == "home" and self._must_come(robot):
                self._on_arrival(robot, now)
        elif isinstance(event, CommandEnded) and not event.ok:
            if not self._awaited:  # the robot that gave it cannot tell the dead from the deaf
                self._succeed(now)
            self.fail(now, event.trouble)

    def lose(self, robot: str, now: float) -> None:
        self._giver_is_lost |= robot == self.job.from_

    def tick(self, now: float) -> None:
        for name in self._called:
            self._follow(name)
        if self._awaited:
            if self._giver_is_lost and now > self.job.at + self.job.request().patience:
                reason = f"{self.job.from_} died, and {self._awaited[0]} never obeyed"
                self.fail_by_death(now, self.job.from_, reason)
            return
        moved = (math.dist(at, self._resting[n]) > _AT_REST for n, at in self._last.items())
        if not self._resting or any(moved):
            self._resting, self._resting_since = dict(self._last), now
        is_over = now >= min(self._resting_since + _REST_TIME, self._next_command_at)
        if self.job.type != "stop" or is_over:
            self._succeed(now)

    def progress(self) -> Progress:
        if awaited := self._awaited:
            deed = "come home" if self.job.type == "home" else "obeyed"
            return Progress(f"{listed(awaited)} had not {deed}", awaited[0])
        return Progress("the team had not come to rest")

    def figures(self) -> dict[str, Any]:
        figures: dict[str, Any] = {
            "obeyed": len(self._obeyed_at),
            "latency": self._since_start(max(self._obeyed_at.values(), default=None)),
        }
        if self.job.type == "stop":
            figures["overrun"] = round(max(self._travelled.values()), 4)
        if self.job.type == "home":
            others = [n for n in self._called if self._must_come(n) and n not in self._truth.dead]
            shares = [self._efficiencies.get(name, 0.0) for name in others]
            figures["path_efficiency"] = round(fmean(shares or [1.0]), 4)
        return figures

    @property
    def _awaited(self) -> list[str]:
        return [n for n in self._called if n not in self._obeyed_at and n not in self._truth.dead]

    def _must_come(self, robot: str) -> bool:
        return robot != self.job.from_ and not self._truth.scenario.body_named(robot).is_station

    def _follow(self, robot: str) -> None:
        position = self._truth.position_of(robot)
        self._travelled[robot] += math.dist(self._last[robot], position)
        self._last[robot] = position

    def _on_arrival(self, robot: str, now: float) -> None:
        """The paper's path efficiency: the shortest way there was, over the way it took."""
        scenario = self._truth.scenario
        self._follow(robot)
        here, travelled = self._last[robot], self._travelled[robot]
        gap = math.dist(here, self._home)
        widest = largest(scenario.differing_bodies or scenario.bodies[:1])
        if gap > ARRIVAL_RADIUS + farthest_parking_spot(widest, len(self._called)):
            self.fail_by_pose(now, robot, f"{robot} believes it is home, but is {gap:.2f} m away")
        start = self._started[robot]
        shortest = Planner(scenario.true_world, scenario.body_named(robot)).distance(start, here)
        shortest = math.dist(start, here) if shortest is None else shortest
        self._efficiencies[robot] = min(1.0, shortest / travelled) if travelled else 1.0

    def _succeed(self, now: float) -> None:
        deed = {"stop": "stand still", "resume": "are free", "home": "are home"}[self.job.type]
        self.succeed(now, f"all {len(self._obeyed_at)} {deed}")


class StopJudge(CommandJudge):
    headlines = ("latency", "overrun")


class HomeJudge(CommandJudge):
    headlines = ("latency", "path_efficiency")
