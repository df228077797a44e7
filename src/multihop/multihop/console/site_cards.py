"""The page's cards for the site's rounds, docks and members, and for blocked ways."""

import math
from collections.abc import Mapping
from typing import Any

from multihop.basics.wording import listed
from multihop.console.ended_tasks import EndedTasks
from multihop.console.team_setup import TeamSetup
from multihop.onboard.behaviours.watch.view import BlockageView, DockView
from multihop.station.verbs.round_verbs import RepeatingTask
from multihop.station.verbs.status_verbs import TeamStatus

_ROUNDS_SHOWN = 36  # of each repeating task
_PERIODS_WITHOUT_NEWS = 2.5  # a round may end at the start of one period, and the next at its end
_SAME_BLOCKAGE = 1.5  # metres


def rounds(
    repeating: Mapping[str, RepeatingTask], status: TeamStatus, ended: EndedTasks, setup: TeamSetup
) -> list[dict[str, Any]]:
    cards, under_way = [], {task.round_of for task in status.tasks}
    for name, each in repeating.items():
        past = ended.by_title.get(name, [])[-_ROUNDS_SHOWN:]
        is_awaited = not (each.is_paused or each.next_in is None or name in under_way)
        is_late = bool(past) and ended.now > past[-1].ended_at + _PERIODS_WITHOUT_NEWS * each.every
        cards.append(
            {
                "key": name,
                "steps": setup.title_of(each.steps),
                "every": each.every,
                "nextIn": each.next_in and round(each.next_in),
                "isPaused": each.is_paused,
                "isOverdue": is_awaited and is_late,
                "outcomes": [task.outcome for task in past],
                "endedAt": past[-1].ended_at if past else None,
            }
        )
    return cards


def dock(view: DockView) -> dict[str, Any]:
    uses = [
        view.users and f"in use by {listed(view.users)}",
        view.awaited_by and f"wanted by {listed(view.awaited_by)}",
    ]
    words = view.failure and f"has failed: {view.failure}"
    return {
        "key": view.name,
        "status": words or ", ".join(use for use in uses if use) or "free",
        "tone": "doubt" if view.failure else "",
    }


def blockages(views: tuple[BlockageView, ...]) -> list[dict[str, Any]]:
    """Each look at a blockage is told apart on the air. Only the latest is shown."""
    shown: list[BlockageView] = []
    for view in sorted(views, key=lambda view: view.age):
        if all(math.dist(view.at, other.at) > _SAME_BLOCKAGE for other in shown):
            shown.append(view)
    return [
        {
            "at": view.at,
            "outline": [[round(each, 2) for each in point] for point in view.outline],
            "text": f"The way is blocked at ({view.at.x:.1f}, {view.at.y:.1f})"
            + (", with no way round" if view.is_confirmed else ", and robots go round"),
            "age": round(view.age, 1),
        }
        for view in shown
    ]
