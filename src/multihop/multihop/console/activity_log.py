"""Puts what has changed since the last view into the page's log."""

from collections import deque
from itertools import count
from typing import Any

from multihop.console.ended_tasks import EndedTask, EndedTasks
from multihop.station.verbs.order_verbs import OrderState
from multihop.station.verbs.status_verbs import TeamStatus

_LINES = 100
_SILENT = "has gone silent"


class ActivityLog:
    """Tells of what happens while the console runs. Earlier tasks are in the history."""

    def __init__(self) -> None:
        self._lines: deque[tuple[int, float, str, str]] = deque(maxlen=_LINES)
        self._numbers = count()
        self._sent: deque[tuple[str, str]] = deque()  # lines that wait for a status to date them
        self._now = 0.0
        self._started_at: float | None = None
        self._opened_at: float | None = None
        self._troubles: dict[str, str] = {}  # by robot
        self._holders: dict[str, str] = {}  # by task: the last robot to set about it
        self._told: set[tuple[object, str]] = set()  # the news that the last view had
        self._outcomes: dict[str, str] = {}  # by task, until its record has come

    def note_order(self, text: str, tone: str) -> None:
        self._sent.append((text, tone))

    def note_endings(self, tasks: list[EndedTask], ended: EndedTasks, now: float) -> None:
        """Rounds that are done would crowd out all else."""
        self._opened_at = now if self._opened_at is None else self._opened_at
        for task in tasks:
            is_told = self._outcomes.pop(task.key, None) == task.outcome
            if not task.is_recorded:
                self._outcomes[task.key] = task.outcome
            is_routine = task.outcome == "done" and task.title in ended.rounds
            self._now = now - (ended.now - task.ended_at)
            if self._now > self._opened_at and not (is_told or is_routine):
                card = ended.card(task)
                end = f"done by {task.robot}" if task.outcome == "done" else task.words
                self._write(f"{card['title']}: {end}", card["tone"])

    def described(self, status: TeamStatus, view: dict[str, Any]) -> list[dict[str, Any]]:
        """`view` is the rest of what the page is given for the same status."""
        self._now, is_first = status.time, self._started_at is None
        if self._started_at not in (None, status.started_at):
            self._write(f"{status.watcher} has restarted", "doubt")
        self._started_at = status.started_at
        while self._sent:
            self._write(*self._sent.popleft())
        self._note_robots([robot.name for robot in status.robots], view)
        self._note_handovers([task for task in view["tasks"] if task["isOpen"]])
        news = _news_in(status, view)
        for (subject, text), tone in news.items():
            if not (is_first or (subject, text) in self._told):  # or it would be dated now
                self._write(text, tone)
        self._told = set(news)
        return [
            {"key": number, "age": round(status.time - at, 1), "text": text, "tone": tone}
            for number, at, text, tone in sorted(self._lines, key=lambda it: (-it[1], -it[0]))
        ]

    def _note_robots(self, names: list[str], view: dict[str, Any]) -> None:
        if self._troubles:  # which has every member of the last view
            for name in (name for name in names if name not in self._troubles):
                self._write(f"{name} is in the team")
            for name in sorted(self._troubles.keys() - names):
                self._write(f"{name} is retired")
                del self._troubles[name]
        for name, robot in zip(names, view["robots"], strict=True):
            is_silent = robot["isSilent"] and robot["age"] is not None
            trouble = robot["fault"] and f"has a fault: {robot['fault']}"
            trouble, before = _SILENT if is_silent else trouble, self._troubles.get(name)
            if trouble != (before or ""):
                relief = "is heard again" if before == _SILENT else "is well again"
                self._write(f"{name} {trouble or relief}", "doubt" if trouble else "")
            self._troubles[name] = trouble

    def _note_handovers(self, tasks: list[dict[str, Any]]) -> None:
        """A task that changes hands while the bids for it are still spreading is no news."""
        before, self._holders = self._holders, {}
        for task in tasks:
            holder, robot = before.get(task["key"], ""), task["robot"]
            if holder and robot not in ("", holder):
                self._write(f"{task['title']}: handed over from {holder} to {robot}")
                holder = ""
            self._holders[task["key"]] = (
                robot if task["isUnderWay"] or task["isUnheard"] else holder
            )

    def _write(self, text: str, tone: str = "") -> None:
        self._lines.append((next(self._numbers), self._now, text, tone))


def _news_in(status: TeamStatus, view: dict[str, Any]) -> dict[tuple[object, str], str]:
    """The tone of each line that is written once while it stays true, by subject and text."""
    news: dict[tuple[object, str], str] = {}
    for job in status.jobs:
        if isinstance(job, OrderState) and job.has_ended:
            text = f"{job.order.capitalize()}: {job.reason or 'all have confirmed'}"
            news[job.job, text] = "doubt" if job.cause else "good"
    for card in (card for card in view["missions"] if card["isNews"]):
        news[card["job"], f"{card['title']}: {card['status']}"] = card["tone"]
    for task in (task for task in view["tasks"] if task.get("isUnheard")):
        news[task["key"], f"{task['title']}: {task['robot']}, which has it, is silent"] = "doubt"
    for dock in (dock for dock in view["docks"] if dock["tone"]):
        news[None, f"Dock {dock['key']} {dock['status']}"] = "doubt"
    return news | {(None, blockage["text"]): "doubt" for blockage in view["blockages"]}
