"""The tasks that have ended: the station's history, and any that it has no record of."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from multihop.basics.causes import Cause
from multihop.basics.wording import counted, listed
from multihop.console.task_cards import is_open, key_of, round_title
from multihop.onboard.behaviours.tasks.history import PastTask
from multihop.onboard.behaviours.watch.view import TaskView
from multihop.station.verbs.status_verbs import TeamStatus
from multihop.station.verbs.task_verbs import HistoryNews

_DAY = 86_400.0
_MOST_LISTED, _FAILURES_NAMED = 5000, 3


class EndedTask(NamedTuple):
    """One line of the history. Its `title` is a repeating task's name, or its steps in words."""

    key: str
    title: str
    outcome: str  # done, failed or cancelled
    cause: Cause
    robot: str
    words: str
    ended_at: float
    is_recorded: bool


class EndedTasks:
    """Keeps them in the order of their ends, by the history's clock."""

    def __init__(self) -> None:
        self.mark: tuple[float, int] | None = None
        self.now = 0.0
        self.in_order: list[EndedTask] = []
        self.by_title: dict[str, list[EndedTask]] = {}
        self.rounds: set[str] = set()  # the name of each repeating task that there has been
        self._tasks: dict[str, EndedTask] = {}
        self._titles: dict[str, str] = {}  # since a task that has ended no longer has its steps
        self._is_unix_time = False

    def follow(
        self, news: HistoryNews, status: TeamStatus, titles: dict[str, str]
    ) -> list[EndedTask]:
        """`titles` are those of the open tasks. Returns the endings that are news."""
        self.mark, self.now, self._is_unix_time = news.mark, news.now, news.is_unix_time
        ended = [self._recorded(task) for task in news.tasks]
        known = self._titles
        has_history = any(it.is_station for it in status.robots if it.name == status.watcher)
        recorded = {task.key for task in ended}
        for task in status.tasks:
            key = key_of(task.asker, task.job)
            is_new = not (is_open(task) or key in self._tasks or key in recorded)
            if is_new and (key in known or not has_history):  # otherwise its record has the title
                ended.append(self._unrecorded(task, known.get(key, f"A task from {task.asker}")))
        # A task from the station's disk may have ended long before the station hears so.
        self._titles = titles if status.has_caught_up else {}
        ended = [task for task in ended if self._tasks.get(task.key) != task]
        if ended:
            self._tasks |= {task.key: task for task in ended}
            self.in_order = sorted(self._tasks.values(), key=lambda task: task.ended_at)
            self.by_title = defaultdict(list)
            for each in self.in_order:
                self.by_title[each.title].append(each)
        return ended

    def title_of(self, task: EndedTask) -> str:
        return round_title(task.title) if task.title in self.rounds else _capitalised(task.title)

    def card(self, task: EndedTask) -> dict[str, Any]:
        return {
            "key": task.key,
            "title": self.title_of(task),
            "status": task.words,
            "tone": {"done": "good", "failed": "doubt"}.get(task.outcome, ""),
            "cause": task.cause,
            "isOpen": False,
            "robot": task.robot,
            "goals": (),
            "endedAt": round(task.ended_at, 1),
        }

    def clock(self) -> dict[str, Any]:
        return {"now": self.now, "isUnixTime": self._is_unix_time}

    def document(self) -> dict[str, Any]:
        latest = self.in_order[: -_MOST_LISTED - 1 : -1]
        return {"tasks": list(map(self.card, latest)), "leftOut": len(self.in_order) - len(latest)}

    def verdict(self, overdue: Collection[str]) -> dict[str, str] | None:
        """One line on the last day. `overdue` names the rounds of which nothing has come lately."""
        lately = [task for task in self.in_order if task.ended_at > self.now - _DAY]
        done = sum(task.outcome == "done" for task in lately)
        failed = Counter(_capitalised(task.title) for task in lately if task.outcome == "failed")
        if not (done or failed or overdue):
            return None
        worst = [
            f"{title} ({times} times)" if times > 1 else title
            for title, times in failed.most_common()
        ]
        named = "; ".join(worst[:_FAILURES_NAMED]) + ("; ..." if worst[_FAILURES_NAMED:] else "")
        text = f"Last 24 h: {counted(done, 'task')} done, " + (
            f"{failed.total():,} failed: {named}." if failed else "none failed."
        )
        if overdue:
            text += f" Rounds with no news: {listed(list(overdue), _FAILURES_NAMED)}."
        return {"text": text, "tone": "doubt" if failed or overdue else "good"}

    def _recorded(self, task: PastTask) -> EndedTask:
        key = key_of(task.asker, task.job)
        if (other := self._tasks.get(key)) and other.is_recorded and other.title != task.title:
            key += f"/{task.title}"  # two tasks have come by one number
        words = _in_words(task.robot, task.reason, task.outputs)
        return EndedTask(
            key, task.title, task.outcome, task.cause, task.robot, words, task.ended_at, True
        )

    def _unrecorded(self, task: TaskView, title: str) -> EndedTask:
        outcome = "cancelled" if task.cause == Cause.CANCELLED else task.state
        key, words = key_of(task.asker, task.job), _in_words(task.winner, task.reason, task.outputs)
        return EndedTask(key, title, outcome, task.cause, task.winner, words, self.now, False)


def _capitalised(title: str) -> str:
    """The name of a round or of a kind of work stays as it was written."""
    return title[0].upper() + title[1:] if title.startswith(("go to ", "wait ")) else title


def _in_words(robot: str, reason: str, outputs: tuple[str, ...]) -> str:
    output = "; ".join(filter(None, outputs))
    if reason:
        return f"{reason}; its output so far: {output}" if output else reason
    return f"done by {robot}: {output}" if output else f"done by {robot}"
