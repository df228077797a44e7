"""Asking every robot how it is."""

from collections import defaultdict, deque
from dataclasses import dataclass
from itertools import chain

from multihop.basics.errors import check_choice
from multihop.onboard.behaviours.watch.view import RobotView, TeamView
from multihop.onboard.behaviours.watch.watch import Watch
from multihop.station.connection import Caller
from multihop.station.job_tracker import JobState
from multihop.station.session import Memory, Session, Waiting, query
from multihop.station.verbs.mission_ends import MissionEnds
from multihop.station.verbs.task_verbs import TaskState
from multihop.station.verbs.warning_verbs import Warnings

# In beacon periods:
MEASURING = 32  # a link's delivery is measured over nearly this many beacons
_LONGEST_WAIT = 120

_ENDED_LISTED = 10  # of each kind of job


@dataclass(frozen=True)
class TeamStatus(TeamView):
    """All that the station has heard of its team. `status["ada"]` is one robot's part of it."""

    time: float  # on the team's clock
    started_at: float  # when the station did
    has_caught_up: bool  # with the team's tasks and its standing order, since it started
    is_in_reach: bool  # it has a link to some member
    radio_problems: tuple[str, ...]
    warnings: tuple[str, ...]  # of its disk, and of its edits that were overruled
    site_edition: int  # it rises with each change of the site, until the station restarts
    jobs: tuple[JobState, ...]  # the station's chains, explorations and orders, oldest first

    def __getitem__(self, robot: str) -> RobotView:
        by_name = {each.name: each for each in self.robots}
        check_choice("robot", robot, by_name)
        return by_name[robot]


class StatusVerbs(Caller):
    def status(self, *, measure_links: bool = False) -> TeamStatus:
        """Asks every robot how it is, and waits until each has answered or counts as silent.

        With `measure_links`, a new station first listens for long enough to judge its own links.
        """
        return self._call(_ask_all(measure_links))

    def watch(self) -> TeamStatus:
        """Returns at once with what has been heard. From then on the station keeps asking."""
        return self._call(_watch(self._connection.client))

    def refresh(self) -> None:
        """Has a watching station ask every robot now, outside its usual share of the airtime."""
        self._call(_refresh())

    def hears_a_robot(self) -> bool:
        """Whether the station has a link to any member. It waits a few seconds for one."""
        return self._call(_hears_a_robot())

    def sync_disk(self) -> bool:
        """Waits until the station's disk has all that it was given. False if it has failed."""
        return self._call(_sync_disk())

    def radio_problems(self) -> tuple[str, ...]:
        """What is wrong with the station's own radio, and what it has had to drop."""
        return self._call(_radio_problems())


class _Watchers(Memory):
    def __init__(self, session: Session) -> None:
        self._watch, self._clients = session.robot.behaviour(Watch), set[str]()

    def add(self, client: str) -> None:
        if client not in self._clients:
            self._clients.add(client)
            self._watch.begin()

    def forget(self, client: str) -> None:
        if client in self._clients:
            self._clients.remove(client)
            self._watch.end()


@query
def _ask_all(session: Session, measure_links: bool) -> Waiting[TeamStatus]:
    if measure_links:
        yield from session.pause(session.started_at + session.periods(MEASURING) - session.now)
    watch, asked_at = session.robot.behaviour(Watch), session.now

    def is_clear() -> bool:
        """Whether each robot has shown that it is alive, or now counts as silent."""
        return watch.is_fresh and all(
            each.is_silent or each.is_station or (each.age or 0.0) <= session.now - asked_at
            for each in watch.view().robots
        )

    watch.begin()
    try:
        if (yield from session.wait_for_a_link()) and (yield from session.catch_up()):
            yield from session.wait(is_clear, session.periods(_LONGEST_WAIT))
        return _status(session)
    finally:
        watch.end()


@query
def _watch(session: Session, client: str) -> TeamStatus:
    session.memory(_Watchers).add(client)
    return _status(session)


@query
def _refresh(session: Session) -> None:
    if (watch := session.robot.behaviour(Watch)).is_fresh:  # otherwise it is still asking
        watch.refresh()


@query
def _hears_a_robot(session: Session) -> Waiting[bool]:
    return session.wait_for_a_link()


@query
def _sync_disk(session: Session) -> Waiting[bool]:
    return session.save()


@query
def _radio_problems(session: Session) -> tuple[str, ...]:
    return session.radio_problems


def _status(session: Session) -> TeamStatus:
    view, jobs = session.robot.behaviour(Watch).view(), session.jobs
    jobs.unread.difference_update(task.job for task in view.tasks)
    (missions := session.memory(MissionEnds)).explain_release()
    ended = defaultdict[type, deque[JobState]](lambda: deque(maxlen=_ENDED_LISTED))
    for job in jobs.ended.values():
        ended[type(job)].append(job)
    ended.pop(TaskState, None)
    cut_short = filter(None, [missions.cut_short])
    return TeamStatus(
        **vars(view),
        time=session.now,
        started_at=session.started_at,
        has_caught_up=session.has_caught_up,
        is_in_reach=session.has_a_link(),
        radio_problems=session.radio_problems,
        warnings=session.memory(Warnings).present,
        site_edition=session.site_edition,
        jobs=tuple(chain(cut_short, *ended.values(), jobs.open.values())),
    )
