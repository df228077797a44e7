"""The page's cards for the tasks that are open."""

from typing import Any

from multihop.basics.causes import Cause
from multihop.console.team_setup import TeamSetup
from multihop.onboard.behaviours.watch.view import TaskView
from multihop.station.verbs.status_verbs import TeamStatus

_IN_THE_USUAL_COURSE = (Cause.NONE, Cause.BUSY, Cause.STOPPED)


def open_tasks(status: TeamStatus, setup: TeamSetup) -> list[dict[str, Any]]:
    silent = {robot.name for robot in status.robots if robot.is_silent}
    return [
        _card(task, setup, is_silent=task.winner in silent, is_in_reach=status.is_in_reach)
        for task in status.tasks
        if is_open(task)
    ]


def is_open(task: TaskView) -> bool:
    return task.state not in ("done", "failed")


def key_of(asker: str, job: int) -> str:
    return f"{asker}/{job}"


def round_title(name: str) -> str:
    return f"{name} round"


def _card(
    task: TaskView, setup: TeamSetup, *, is_silent: bool, is_in_reach: bool
) -> dict[str, Any]:
    """The queue is slow to call a holder silent, since one that may lose touch has a long lease."""
    holder, steps = task.winner, task.steps
    is_unsent = not (holder or is_in_reach)
    if is_silent:
        words = f"{holder} has it, but is silent. Another takes over unless it is heard in time"
    elif is_unsent:
        words = (
            f"no robot is in reach, and none is known to have it. It is kept on {setup.config.name}"
        )
    else:
        words = "; ".join(filter(None, [_progress(task), task.trouble]))
    is_troubled = is_silent or is_unsent or task.cause not in _IN_THE_USUAL_COURSE
    return {
        "key": key_of(task.asker, task.job),
        "title": round_title(task.round_of) if task.round_of else setup.title_of(steps),
        "round": task.round_of,
        "status": words,
        "tone": "doubt" if is_troubled else "",
        "cause": task.cause,
        "isOpen": True,
        "isUnheard": is_silent,
        "isUnderWay": task.state == "begun" or task.distance_left > 0,
        "robot": holder,
        "goals": [step.go.point for step in steps[task.step :] if step.go],
        "undo": {
            "label": "Cancel",
            "order": {"type": "cancel", "asker": task.asker, "job": task.job},
        },
    }


def _progress(task: TaskView) -> str:
    if task.state == "begun":
        return f"{task.winner} is at step {task.step + 1} of {len(task.steps)}"
    if task.is_on_its_way:
        left = f", {task.distance_left:.0f} m to go" if task.distance_left >= 1 else ""
        return f"{task.winner} is on its way{left}"
    return f"taken by {task.winner}" if task.winner else "waiting for a robot"
