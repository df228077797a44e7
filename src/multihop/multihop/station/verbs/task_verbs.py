"""Giving the team a task, and finding an earlier one. A task lives in the team."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from multihop.basics.causes import Cause, RefusedError, Trouble
from multihop.basics.errors import InputError, require
from multihop.onboard.behaviours.tasks.events import TaskOutcome
from multihop.onboard.behaviours.tasks.history import History, PastTask
from multihop.onboard.behaviours.tasks.plain_tasks import read_task
from multihop.onboard.behaviours.tasks.request import Task
from multihop.onboard.behaviours.tasks.tasks import Tasks, check_task
from multihop.onboard.events import Event
from multihop.onboard.robot import Robot
from multihop.onboard.wire.frame import Ticket
from multihop.station.connection import Caller
from multihop.station.job_tracker import JobState
from multihop.station.session import Session, Waiting, action, nobody_heard, query
from multihop.station.verbs.job_handle import JobHandle
from multihop.station.verbs.site_verbs import edited

_UNSAVED = "warning: task %d is not on this station's disk, and is lost unless a robot hears it"
_LACKING = "the history lacks whatever is still on the robots"

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class TaskState(JobState):
    """A task is `waiting` for a robot, then `queued` on one, `begun`, and `done` or `failed`.

    If nothing is wrong, `robot` is its `winner`. Until it ends, `step` is the one it has reached.
    """

    first_events = (TaskOutcome,)

    winner: str = ""  # the robot that has it, or that did it
    outputs: tuple[str, ...] = ()  # of each `work` step that was done, once it has ended
    distance_left: float = 0.0
    is_accepted: bool = True  # false if the station's disk could not take it when it was given

    def _after(self, event: Event, robot: Robot) -> Self:
        state = super()._after(event, robot)
        if isinstance(event, TaskOutcome):
            concerned = event.robot or event.winner
            return replace(state, robot=concerned, winner=event.winner, outputs=event.outputs)
        return state

    def _in_team(self, robot: Robot) -> Self | None:
        """A number is enough to name a task, since each asker's numbers start at random."""
        row = robot.behaviour(Tasks).row_numbered(self.job)
        return row and replace(
            self,
            asker=row.asker,
            state=row.state,
            cause=row.cause,
            reason=row.reason or row.trouble,
            robot=row.robot or row.winner,
            step=row.failed_step if row.state in ("done", "failed") else row.step,
            winner=row.winner,
            outputs=row.outputs,
            distance_left=row.distance_left,
        )

    def _since(self, known: Self) -> Self:
        return replace(self, is_accepted=known.is_accepted)

    def _lost(self) -> Self:
        reason = "it has left the team's queue, with no word of how it ended"
        return self._failed(Trouble(Cause.TIMEOUT, reason))

    def _cancel(self, robot: Robot, now: float) -> None:
        super()._cancel(robot, now)
        robot.behaviour(Tasks).compare_queues()

    def _is_given_up(self, robot: Robot) -> bool:
        """Its holder has let it go or, if it had none, a neighbour knows."""
        tasks, ticket = robot.behaviour(Tasks), self._ticket(robot)
        return tasks.has_let_go(self.winner, ticket) if self.winner else tasks.queues_agree


class HistoryNews(NamedTuple):
    """The records that a station has gained since it was last asked."""

    tasks: list[PastTask]
    mark: tuple[float, int]  # to give when it is next asked
    now: float  # on the clock by which they are dated
    is_unix_time: bool


class TaskVerbs(Caller):
    def task(
        self,
        steps: Sequence[Mapping[str, object]],
        *,
        robot: str | None = None,
        needs: Sequence[str] = (),
        priority: int = Task.priority,
        cost: str | None = None,
        wait: float = Task.wait,
        timeout: float = Task.timeout,
    ) -> JobHandle[TaskState]:
        """Asks that one robot do these steps, such as `[{"go": "ward"}, {"work": "photo"}]`.

        It returns once the task is on the station's disk. The steps and the terms are those of a
        scenario's task.
        """
        terms = {"robot": robot, "needs": needs, "priority": priority, "cost": cost}
        places = self._places_in(steps)
        state = self._call(_give(read_task(steps, places, **terms, wait=wait, timeout=timeout)))
        if not state.is_accepted:
            _log.warning(_UNSAVED, state.job)
        return JobHandle(self, state)

    def find_task(self, job: int) -> JobHandle[TaskState]:
        """The task with that number, whoever asked for it. Raises `InputError` if there is none."""
        return JobHandle(self, self._call(_find(job)))

    def find_job(self, job: int) -> JobHandle[JobState]:
        """As `find_task`, but it also finds the station's chains, explorations and orders."""
        return JobHandle(self, self._call(_own_job(job)) or self._call(_find(job)))

    def set_priority(self, job: int, priority: int) -> bool:
        """Changes that of a task that has not begun. Returns whether a robot has been told."""
        read_task([{"wait": 1}], {}, priority=priority)  # which checks it
        return self._call(_set_priority(job, priority))

    def history(self, *, last: int | None = None, wait: bool = True) -> list[PastTask]:
        """The tasks that have ended, oldest first.

        It first waits for the records that are still on the robots, and raises `RefusedError` if it
        cannot get them all. With `wait=False` it gives what the station has.
        """
        require(last is None or (isinstance(last, int) and last > 0), "last", "must be 1 or more")
        return self._call(_history(last, wait))

    def history_news(self, mark: tuple[float, int] | None = None) -> HistoryNews:
        """Returns at once. With no `mark`, or one from before a restart, it has every record."""
        return self._call(_history_news(mark))


@action
def _set_priority(session: Session, job: int, priority: int) -> Waiting[bool]:
    asker = (yield from _found(session, job)).asker
    tasks, ticket = (
        session.robot.behaviour(Tasks),
        Ticket(session.config.team.number_of(asker), job),
    )
    return (yield from edited(session, lambda: tasks.set_priority(ticket, priority)))


@query
def _history(session: Session, last: int | None, wait: bool) -> Waiting[list[PastTask]]:
    history, taken = session.robot.behaviour(History), -1
    if wait and not (yield from session.is_in_reach()):
        raise nobody_heard(so=_LACKING)
    while wait and not (yield from session.share_entries()):
        if taken == history.taken:  # a week's records take minutes, but they keep coming
            reason = f"the station could not catch up with the team, so {_LACKING}"
            raise RefusedError(Trouble(Cause.TIMEOUT, reason))
        taken = history.taken
    return history.stored()[-(last or 0) :]


@query
def _history_news(session: Session, mark: tuple[float, int] | None) -> HistoryNews:
    history, started_at = session.robot.behaviour(History), session.started_at
    tasks = history.stored(mark[1] if mark and mark[0] == started_at else None)
    is_unix_time = session.config.calendar is not None
    return HistoryNews(tasks, (started_at, history.taken), history.now, is_unix_time)


@action
def _give(session: Session, task: Task) -> Waiting[TaskState]:
    try:
        check_task(task, session.config)
    except InputError:  # the team may have gained that robot while the station was off
        yield from session.wait_for_site()
    ticket, name = session.robot.start(task, session.now), session.config.name
    try:
        is_saved = yield from session.save()
    except GeneratorExit:  # its caller has given up, and will never learn its number
        session.robot.cancel(ticket, session.now)
        raise
    return TaskState(job=ticket.number, asker=name, state="waiting", is_accepted=is_saved)


@query
def _find(session: Session, job: int) -> Waiting[TaskState]:
    return _found(session, job)


def _found(session: Session, job: int) -> Waiting[TaskState]:
    unknown = TaskState(job=job, asker="")
    if job not in session.jobs.ended:  # the disk has it as it stood when the station was last on
        yield from session.wait_for_site()
    if not (session.jobs.latest(unknown) or (yield from session.catch_up())):
        raise nobody_heard(so=f"task {job} was not found")
    if state := session.jobs.latest(unknown):
        session.jobs.unread.discard(job)
        return state
    raise InputError(f"{session.config.name} has not heard of task {job}")


@query
def _own_job(session: Session, job: int) -> JobState | None:
    return session.jobs.latest(JobState(job=job, asker=""))


def settle_tasks(session: Session) -> Waiting[list[str]]:
    """Passes new tasks on before the station closes, and says what would be lost with it."""
    name, jobs, notes = session.config.name, session.jobs, []
    rows = session.robot.behaviour(Tasks).listing()
    if unheld := [row.job for row in rows if row.asker == name and row.state == "waiting"]:
        if (yield from session.is_in_reach()):
            yield from session.share_entries()
        else:
            fate = "waits on this station's disk" if (yield from session.save()) else "may be lost"
            notes = [f"no robot is in reach, so task {job} {fate}" for job in unheld]
    # This is time for the last frames to be sent.
    yield from session.pause(4 * session.config.link.hop_timeout)
    # The team forgets a task's outputs once its station has heard them.
    for task in (state for job, state in jobs.ended.items() if job in jobs.unread):
        if isinstance(task, TaskState) and task.outputs:
            ending = f"was done by {task.winner}" if task.ok else f"failed: {task.reason}"
            notes.append("; output: ".join([f"task {task.job} {ending}", *task.outputs]))
    jobs.unread.clear()
    return notes
