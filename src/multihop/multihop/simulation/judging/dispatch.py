"""Judges a dispatch by where its winner really stops."""

import math
from typing import Any

from multihop.basics.wording import counted, listed
from multihop.onboard.behaviours.auction.events import (
    TaskDone,
    TaskDropped,
    TaskEnded,
    TaskHeld,
    TaskPaused,
    TaskProgress,
    TaskWon,
)
from multihop.onboard.events import Event
from multihop.onboard.motion.driver import ARRIVAL_RADIUS
from multihop.scenario.jobs.dispatch import DispatchJob
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.judge import GroundTruth, Judge, Progress
from multihop.simulation.judging.ledger import Account


class DispatchJudge(Judge[DispatchJob]):
    headlines = ("latency", "transmissions", "overhead")

    def __init__(self, job: DispatchJob, truth: GroundTruth) -> None:
        super().__init__(job, truth)
        self._won_at: dict[str, float] = {}  # of the robots that have won and not given up
        self._holders: set[str] = set()
        self._most_holders = 0
        self._winner: str | None = None
        self._winner_knew_at: float | None = None
        self._distance: float | None = None
        self._collector_lost_at = math.inf
        self._waiting = False
        self._held_at: dict[str, float] = {}
        self._missing: list[str] = []

    @staticmethod
    def summary(job: DispatchJob, figures: dict[str, Any], scenario: Scenario) -> str:
        is_late = figures["set_off"] is not None and figures["set_off"] > figures["latency"] + 1
        late = f"; it had its lease only after {figures['set_off']:.2f} s" if is_late else ""
        unasked = f"; no bid came from {listed(figures['missing'])}" if figures["missing"] else ""
        return (
            f"{figures['winner']} won after {figures['latency']:.2f} s and "
            f"{counted(figures['transmissions'], 'transmission')} "
            f"(overhead {figures['overhead']:,}), and {'stopped' if job.drive else 'is'} "
            f"{figures['distance']:.2f} m from the event{late}{unasked}"
        )

    def start(self, now: float) -> None:
        super().start(now)
        self._truth.narrate(
            now, f"{self.job.from_} hears of an event at {self._truth.name_of(self.job.event)}"
        )

    def observe(self, robot: str, event: Event, now: float) -> None:
        if self.ok is not None:
            return
        narrate = self._truth.narrate
        match event:
            case TaskWon():
                self._won_at[robot] = now
            case TaskHeld(leased=leased):
                self._holders.add(robot)
                self._held_at.setdefault(robot, now)
                self._most_holders = max(self._most_holders, len(self._holders))
                self._winner, self._winner_knew_at = robot, self._won_at.get(robot, now)
                if self.job.drive:
                    narrate(now, f"{robot} {'wins and sets off' if leased else 'goes on alone'}")
            case TaskPaused():
                self._holders.discard(robot)
                narrate(now, f"{robot} stops: its lease has run out")
            case TaskDropped(reason=reason):
                self._let_go(robot)
                narrate(now, f"{robot} gives the task up: {reason}")
            case TaskDone():
                self._winner, self._winner_knew_at = robot, self._won_at.get(robot, now)
                self._on_done(robot, now)
            case TaskProgress(state="waiting") if not self._waiting:
                self._waiting = True
                narrate(now, f"{robot} waits for a free robot")
            case TaskProgress(state="assigned"):
                self._missing = list(event.missing)
            case TaskEnded(ok=False):
                self._missing = list(event.missing)
                self.fail(now, event.trouble)

    def lose(self, robot: str, now: float) -> None:
        self._let_go(robot)
        if robot == self.job.from_:
            self._collector_lost_at = min(self._collector_lost_at, now)

    def tick(self, now: float) -> None:
        # An award that was on its way when the collector died gets time to arrive.
        grace = self._truth.scenario.auction_settings.lease
        if now > self._collector_lost_at + grace and not self._won_at:
            reason = f"the collector {self.job.from_} died, and no robot has the task"
            self.fail_by_death(now, self.job.from_, reason)

    def progress(self) -> Progress:
        if holder := min(self._holders or self._won_at, default=""):
            return Progress(self._truth.whereabouts(holder, self.job.event), holder)
        return Progress("no robot had it")

    def figures(self) -> dict[str, Any]:
        account = self._truth.ledger.accounts[self.ticket] if self.ticket else Account()
        knew_at = math.inf if self._winner_knew_at is None else self._winner_knew_at
        transmissions = account.transmissions_until(knew_at)
        return {
            "winner": self._winner,
            "latency": self._since_start(self._winner_knew_at),
            "transmissions": transmissions,
            "overhead": account.frames - transmissions,
            "distance": None if self._distance is None else round(self._distance, 4),
            "most_holders": self._most_holders,
            "set_off": self._since_start(self._held_at.get(self._winner or "")),
            "missing": self._missing,
        }

    def _let_go(self, robot: str) -> None:
        self._holders.discard(robot)
        self._won_at.pop(robot, None)
        self._held_at.pop(robot, None)

    def _on_done(self, robot: str, now: float) -> None:
        self._distance = self._truth.gap_to(robot, self.job.event)
        away = f"{self._distance:.2f} m from the event"
        if not self.job.drive:
            self.succeed(now, f"{robot} is chosen, {away}")
        elif self._distance <= ARRIVAL_RADIUS:
            self.succeed(now, f"{robot} stops {away}")
        else:
            self.fail_by_pose(now, robot, f"{robot} believes it has arrived, but is {away}")
