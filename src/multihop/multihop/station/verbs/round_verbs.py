"""Repeating tasks. They belong to the site, and so go on while the station is off."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from multihop.basics.errors import require
from multihop.onboard.behaviours.site.site_keeper import SiteKeeper
from multihop.onboard.behaviours.tasks.plain_tasks import read_number, read_task, read_text
from multihop.onboard.behaviours.tasks.request import Repeat, Step, Task
from multihop.onboard.behaviours.tasks.rounds import Rounds, terms_in
from multihop.station.connection import Caller
from multihop.station.session import Session, Waiting, action, query
from multihop.station.verbs.site_verbs import edited


class RepeatingTask(NamedTuple):
    steps: tuple[Step, ...]
    every: float
    is_paused: bool
    next_in: float | None  # seconds until its next round, or None if its last has begun


class RoundVerbs(Caller):
    """Each change returns whether a robot has been told of it, as an edit of the site does."""

    def repeat(
        self,
        name: str,
        steps: Sequence[Mapping[str, object]],
        *,
        every: float,
        lasts: float | None = None,
        robot: str | None = None,
        needs: Sequence[str] = (),
        priority: int = Task.priority,
        cost: str | None = None,
    ) -> bool:
        """Gives a task now and then `every` so many seconds, for ever or as long as it `lasts`."""
        places = self._places_in(steps)
        task = read_task(steps, places, robot=robot, needs=needs, priority=priority, cost=cost)
        span = None if lasts is None else read_number(lasts, "lasts")
        return self._call(
            _repeat(Repeat(read_text(name, "name"), task, read_number(every, "every"), span))
        )

    def rounds(self, *, wait: bool = True) -> dict[str, RepeatingTask]:
        """With `wait`, a new station first hears what has changed."""
        return dict(self._call(_rounds(wait)))

    def pause_rounds(self, name: str, paused: bool = True) -> bool:
        require(isinstance(paused, bool), "paused", "expected true or false")
        return self._call(_change(read_text(name, "name"), paused))

    def remove_rounds(self, name: str) -> bool:
        return self._call(_change(read_text(name, "name"), None))


@action
def _repeat(session: Session, request: Repeat) -> Waiting[bool]:
    return edited(session, lambda: session.robot.start(request, session.now))


@action
def _change(session: Session, name: str, is_paused: bool | None) -> Waiting[bool]:
    rounds = session.robot.behaviour(Rounds)
    if is_paused is None:
        return edited(session, lambda: rounds.remove(name))
    return edited(session, lambda: rounds.pause(name, is_paused=is_paused))


@query
def _rounds(session: Session, wait: bool) -> Waiting[list[tuple[str, RepeatingTask]]]:
    if wait:
        yield from session.wait_for_site()
    listed, now = [], session.robot.team_time
    for name, each in sorted(session.robot.behaviour(SiteKeeper).site.rounds.items()):
        next_in = (each.starts_at - now) % each.every
        is_over = each.has_ended_by(now + next_in)
        steps = tuple(step.as_step() for step in terms_in(each).steps)
        listed.append(
            (name, RepeatingTask(steps, each.every, each.is_paused, None if is_over else next_in))
        )
    return listed
