"""Judges a count by the paper's measures, against the robots that really live."""

import math
from statistics import StatisticsError, correlation, fmean
from typing import Any

from multihop import events
from multihop.judging.judge import Field, Judge
from multihop.scenario.schema import CountJob

_MOST_SAMPLES = 200_000


def count_accuracy(measured: float, actual: float) -> float:
    return max(0.0, 1 - abs(measured - actual) / actual)


def distance_accuracy(actual: list[float], estimated: list[float]) -> float | None:
    try:
        return max(0.0, correlation(actual, estimated))
    except StatisticsError:  # too few robots, or all equally far
        return None


class CountJudge(Judge[CountJob]):
    def __init__(self, job: CountJob, seen: Field) -> None:
        super().__init__(job, seen)
        self._estimates: list[list[float]] = []
        self._accuracies: list[float] = []
        self._actual: list[float] = []
        self._estimated: list[float] = []
        self._latest: events.CountProgress | None = None

    @property
    def origin(self) -> str:
        return self.job.root

    def start(self, now: float) -> None:
        super().start(now)
        self._seen.narrate(now, f"{self.job.root} counts the team")

    def observe(self, robot: str, event: events.Event, now: float) -> None:
        if self.ok is not None:
            return
        position_of = self._seen.position_of
        match event:
            case events.CountProgress():
                living = len(self._seen.scenario.robots) - len(self._seen.dead)
                self._estimates.append([round(now, 4), event.present])
                self._accuracies.append(count_accuracy(event.present, living))
                self._tell_of_silence(event, now)
                self._latest = event
            case events.DistanceEstimated() if len(self._actual) < _MOST_SAMPLES:
                self._actual.append(math.dist(position_of(robot), position_of(self.job.root)))
                self._estimated.append(event.distance)
            case events.CountEnded(ok=False):
                self.fail(now, event.reason)

    def lose(self, robot: str, now: float) -> None:
        if robot == self.job.root:
            self.fail(now, f"the root {robot} died")

    def tick(self, now: float) -> None:
        if now < self.job.until:
            return
        if self._latest is None:
            self.fail(now, "it was over before one beacon period had passed")
        else:
            self.succeed(now, f"{self.job.root} ends with a count of {self._latest.present}")

    def figures(self) -> dict[str, Any]:
        agreement = distance_accuracy(self._actual, self._estimated)
        figures = {
            "estimates": self._estimates,
            "accuracy": round(fmean(self._accuracies or [0.0]), 4),
            "distance_accuracy": agreement and round(agreement, 4),
        }
        if (last := self._latest) is None or last.lowest_battery is None:
            return figures
        return figures | {
            "silent": list(last.silent),
            "lowest_battery": {"robot": last.lowest_battery_robot, "level": last.lowest_battery},
            "values": {
                name: {"robots": robots, "sum": total, "min": least, "max": most}
                for name, robots, total, least, most in last.values
            },
        }

    def _tell_of_silence(self, progress: events.CountProgress, now: float) -> None:
        before = set(self._latest.silent) if self._latest else set(progress.silent)
        if gone := [name for name in progress.silent if name not in before]:
            self._seen.narrate(now, f"{self.job.root} misses {', '.join(gone)}")
