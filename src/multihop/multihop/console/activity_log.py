"""Puts the station's jobs, and what has changed since the last status, into the page's words."""

from collections import deque
from itertools import count
from typing import Any

from multihop.basics.causes import Cause
from multihop.basics.wording import counted
from multihop.console.team_setup import TeamSetup
from multihop.station.job_tracker import JobState
from multihop.station.verbs.mission_states import ChainState, ExplorationState
from multihop.station.verbs.order_verbs import OrderState
from multihop.station.verbs.status_verbs import TeamStatus

_LINES = 40


class ActivityLog:
    """Makes the page's log lines, and its cards for the latest chain and exploration."""

    def __init__(self, setup: TeamSetup) -> None:
        self.setup, self._name = setup, setup.config.name
        self._lines: deque[tuple[int, float, str, str]] = deque(maxlen=_LINES)
        self._numbers = count()
        self._sent: deque[str] = deque()  # titles that wait for the next status to give them a time
        self._started_at: float | None = None
        self._troubles: dict[str, str] = {}  # by robot
        self._endings: set[object] = set()  # the keys of those that have been logged

    def note_order(self, title: str) -> None:
        self._sent.append(title)

    def described(self, status: TeamStatus, view: dict[str, Any]) -> dict[str, Any]:
        """`view` is what `ViewBuilder` made of the same status."""
        now = status.time
        if self._started_at not in (None, status.started_at):
            self._write(now, f"{self._name} has restarted", "doubt")
        self._started_at = status.started_at
        while self._sent:
            self._write(now, f"{self._sent.popleft()}: sent")
        self._note_robots([robot.name for robot in status.robots], view, now)
        self._note_endings(status, view)
        latest = {type(job): job for job in status.jobs}
        shown = filter(None, map(latest.get, (ChainState, ExplorationState)))
        log = [
            {"key": number, "age": round(now - at, 1), "text": text, "tone": tone}
            for number, at, text, tone in reversed(self._lines)
        ]
        return {"missions": [self._card(job, status) for job in shown], "log": log}

    def _note_robots(self, names: list[str], view: dict[str, Any], now: float) -> None:
        if self._troubles:  # which has every member of the last view
            for name in (name for name in names if name not in self._troubles):
                self._write(now, f"{name} is in the team")
            for name in sorted(self._troubles.keys() - names):
                self._write(now, f"{name} is retired")
                del self._troubles[name]
        for name, robot in zip(names, view["robots"], strict=True):
            is_silent = robot["isSilent"] and robot["age"] is not None
            trouble = robot["fault"] and f"has a fault: {robot['fault']}"
            trouble, before = "has gone silent" if is_silent else trouble, self._troubles.get(name)
            if trouble != (before or ""):
                relief = "is heard again" if before == "has gone silent" else "is well again"
                self._write(now, f"{name} {trouble or relief}", "doubt" if trouble else "")
            self._troubles[name] = trouble

    def _note_endings(self, status: TeamStatus, view: dict[str, Any]) -> None:
        endings: dict[object, tuple[str, str]] = {
            job.job: (f"{self._title_of(job)}: {_status_of(job)}", _tone_of(job))
            for job in status.jobs
            if job.has_ended and not (isinstance(job, ChainState) and job.cause == Cause.REPLACED)
        }
        for task in (task for task in reversed(view["tasks"]) if not task["isOpen"]):
            end = f"done by {task['robot']}" if task["tone"] == "good" else task["status"]
            endings[task["key"]] = f"{task['title']}: {end}", task["tone"]
        for key, line in endings.items():
            if key not in self._endings:
                self._write(status.time, *line)
        self._endings = set(endings)

    def _card(self, job: JobState, status: TeamStatus) -> dict[str, Any]:
        card = {
            "title": self._title_of(job),
            "status": _status_of(job),
            "tone": _tone_of(job),
            "cause": job.cause,
        }
        if not isinstance(job, ChainState):
            cancel = {"type": "cancel", "asker": self._name, "job": job.job}
            undo = {"label": "Cancel", "order": cancel}
            rest = {"key": "Cancel", "isOpen": not job.has_ended, "robot": "", "goals": ()}
            return card | rest | {"undo": undo}
        stands = not job.has_ended or any(it.role for it in status.robots if it.name == self._name)
        if job.ok and not stands:
            card |= {"status": "arrived, and released", "tone": ""}
        goals = () if job.has_ended else job.goals
        rest = {"key": "Release", "isOpen": stands, "robot": job.scout, "goals": goals}
        return card | rest | {"undo": {"label": "Release", "order": {"type": "release"}}}

    def _title_of(self, job: JobState) -> str:
        if isinstance(job, ChainState):  # one that a scenario or ROS started has no known goals
            return self.setup.chain_title(job.scout, job.goals[-1]) if job.goals else "Relay chain"
        return job.order.capitalize() if isinstance(job, OrderState) else "Exploration"

    def _write(self, now: float, text: str, tone: str = "") -> None:
        self._lines.append((next(self._numbers), now, text, tone))


def _status_of(job: JobState) -> str:
    if job.reason:
        return job.reason
    if job.state == "waiting":
        return "calling the robots"
    if isinstance(job, ChainState):
        relays = f", with {counted(job.relays, 'relay')}" if job.relays else ""
        return "arrived" if job.ok else f"{job.distance_left:.0f} m to go{relays}"
    if isinstance(job, ExplorationState):
        missed = f", but for {counted(len(job.missed), 'place')}" if job.missed else ""
        if not job.ok:
            return f"under way, with {counted(len(job.members), 'robot')}"
        consistent = "" if job.consistency is None else f", and {job.consistency:.0%} consistent"
        return "; ".join([f"done{missed}{consistent}", *job.warnings])
    return "all have confirmed"


def _tone_of(job: JobState) -> str:
    has_warnings = isinstance(job, ExplorationState) and job.warnings
    return "doubt" if job.cause or has_warnings else "good" if job.ok else ""
