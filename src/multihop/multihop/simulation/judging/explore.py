"""Judges an exploration by true positions: the cells that a chain enters, or a pack's record."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

from multihop.basics.errors import InputError
from multihop.basics.geometry import Point
from multihop.basics.wording import counted, listed
from multihop.onboard.behaviours.explore.events import ExploreEnded, ExploreProgress
from multihop.onboard.behaviours.explore.explorer import Explorer
from multihop.onboard.events import Event
from multihop.onboard.robot import Robot
from multihop.onboard.wire.frame import Ticket
from multihop.scenario.exploration_files import ExplorationFiles
from multihop.scenario.jobs.explore import ExploreJob
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.judge import Call, GroundTruth, Judge, Progress
from multihop.simulation.judging.pack_record import PackRecord, pack_summary
from multihop.world.nav2_map import OccupancyGrid

_AT_CENTRE = 0.12


class ExploreJudge(Judge[ExploreJob]):
    headlines = ("steps", "visited")

    def __init__(self, job: ExploreJob, truth: GroundTruth) -> None:
        super().__init__(job, truth)
        self._base: Point | None = None  # once the team has lined up
        self._chain: tuple[str, ...] = ()
        self._entered = {(0, 0)}
        self._visited_by_step: list[int] = []
        self._resumed_at = self._last_step = 0
        self._longest_link = 0.0
        self._missed: tuple[Point, ...] = ()
        self._whole = True
        self._explorer: Explorer | None = None  # the base's, if the host can see it
        self._pack = PackRecord(job, truth) if job.planner == "pack" else None

    @staticmethod
    def summary(job: ExploreJob, figures: dict[str, Any], scenario: Scenario) -> str:
        if job.planner == "pack":
            return pack_summary(job, figures, _without(job, figures["robots"], scenario))
        cells = counted(max(figures["visited_by_step"], default=1), "cell")
        story = f"{counted(figures['steps'], 'team move')} entered {cells}"
        floor = scenario.true_world.floor  # the robots do not know where it ends, but we do
        if missed := [at for at in figures["out_of_reach"] if not floor or floor.holds(Point(*at))]:
            places = ", ".join(f"({x:g}, {y:g})" for x, y in missed[:4])
            story += f", and missed {len(missed):,}: {places}{', ...' * (len(missed) > 4)}"
        return story

    @staticmethod
    def single_figures(figures: dict[str, Any]) -> dict[str, Any]:
        visited = max(figures["visited_by_step"], default=1)
        return Judge.single_figures(figures) | {"visited": visited}

    def calls(self) -> Iterator[Call]:
        def begin(robot: Robot, now: float) -> Ticket:
            self._files = ExplorationFiles(self.job.checkpoint, self.job.save_map)
            return robot.start(replace(self.job.request(), resumed=self._files.resumed), now)

        yield Call(self.job.base, self.job.at, begin)

    def attend(self, robot: Robot, event: Event, now: float) -> None:
        self._explorer = robot.behaviour(Explorer)
        self._files.update(self._explorer, event)
        if (self._pack or self._truth.show_map) and (grid := self._explorer.grid()):
            self.see_map(grid)
            if self._truth.show_map:
                self._truth.show_map(now, grid)

    def see_map(self, grid: OccupancyGrid) -> None:
        if self._pack:
            self._pack.see_map(grid)

    def fail_unfinished(self, now: float, *, is_interrupted: bool = False) -> None:
        self._save_unfinished()
        super().fail_unfinished(now, is_interrupted=is_interrupted)

    def _save_unfinished(self) -> None:
        """As a ROS host does when it is shut down."""
        if self.ok is None and self._explorer and self._files.save_map(self._explorer):
            self.warnings.append(f"the map in {self.job.save_map} is unfinished")

    def start(self, now: float) -> None:
        super().start(now)
        self._truth.narrate(now, f"{self.job.base} calls the team to explore")
        with suppress(InputError):  # the base will say what is wrong
            if resumed := ExplorationFiles(self.job.checkpoint, None).resumed:
                self._entered |= resumed.knowledge.visited

    def observe(self, robot: str, event: Event, now: float) -> None:
        if self.ok is not None:
            return
        if isinstance(event, ExploreEnded):
            self._missed = event.missed
            if self._pack:
                self._pack.end(event)
                self.warnings += event.warnings
            if event.ok and self._pack and (away := self._pack.away_from_home(self._chain)):
                self.fail(now, away)
            elif event.ok:
                self.succeed(now, f"the exploration ends after {self._last_step} moves")
            else:
                self.fail(now, event.trouble)
        elif isinstance(event, ExploreProgress):
            if self._base is None:
                self._base, self._resumed_at = self._truth.on_the_map(robot), event.steps
            elif event.steps > self._last_step:
                self.tick(now)
                self._visited_by_step.append(event.visited if self._pack else len(self._entered))
            if (robot, *event.members) != self._chain or event.steps == self._last_step:
                self._chain, self._whole = (robot, *event.members), True
                verb = "are in the pack" if self._pack else "set off"
                without = _without(self.job, self._chain, self._truth.scenario)
                self._truth.narrate(now, f"{len(self._chain)} robots {verb}{without}")
            self._last_step = event.steps

    def lose(self, robot: str, now: float) -> None:
        self._whole &= robot not in self._chain
        if robot == self.job.base:
            self._save_unfinished()
            self.fail_by_death(now, robot, f"the base {robot} died")

    def tick(self, now: float) -> None:
        if self._pack:
            self._pack.tick(now, self._chain)
        if self._pack or self._base is None:
            return
        positions = [
            self._truth.on_the_map(name) for name in self._chain if name not in self._truth.dead
        ]
        for position in positions:
            x, y = (
                (at - base) / self.job.cell for at, base in zip(position, self._base, strict=True)
            )
            if math.hypot(x - round(x), y - round(y)) <= min(0.25, _AT_CENTRE / self.job.cell):
                self._entered.add((round(x), round(y)))
        if self._whole:
            links = pairwise(positions)
            self._longest_link = max([self._longest_link, *(math.dist(*link) for link in links)])

    def progress(self) -> Progress:
        if not self._chain:
            return Progress("the team had not set off")
        return Progress(f"{listed(self._chain)} had made {counted(self._last_step, 'move')}")

    def figures(self) -> dict[str, Any]:
        return {
            "steps": len(self._visited_by_step),
            "visited_by_step": self._visited_by_step,
            "robots": list(self._chain),
            "resumed_at": self._resumed_at,
            "longest_link": round(self._longest_link, 4),
            "out_of_reach": [[round(x, 4), round(y, 4)] for x, y in self._missed],
        } | (self._pack.figures() if self._pack else {})


def _without(job: ExploreJob, present: Sequence[str], scenario: Scenario) -> str:
    asked = job.chain or [r.name for r in scenario.robots if not scenario.body_for(r).is_station]
    absent = [name for name in asked if name not in present]
    return f" without {' and '.join(absent)}" if absent else ""
