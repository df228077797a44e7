"""Follows the tasks that this robot asked for, in this boot or an earlier one, and reports."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from multihop.basics.causes import Cause, Trouble
from multihop.onboard.behaviours.blockages import Blockages
from multihop.onboard.behaviours.services import Services
from multihop.onboard.behaviours.tasks.events import (
    TaskAccepted,
    TaskDistance,
    TaskOutcome,
    TaskStatus,
)
from multihop.onboard.behaviours.tasks.open_task import OpenTask
from multihop.onboard.behaviours.tasks.queue_view import QueueView
from multihop.onboard.behaviours.tasks.task_list import TaskList, timed_out
from multihop.onboard.behaviours.tasks.task_records import Ending, Settled, Stage, TaskTerms
from multihop.onboard.events import TroubleFeed
from multihop.onboard.wire.frame import Ticket

_LEASES_TO_ANSWER = 2
_KEPT, _SETTLED_AT_ONCE = 100, 16  # tasks
_LEFT_TO_ITS_ASKER = 60.0  # seconds after a time-out
_CROWDED = 1000  # entries


@dataclass
class _Followed:
    feed: TroubleFeed
    had_prospects_at: float
    status: TaskStatus | None = None  # this and the next two are as at the last round
    distance_left: float = 0.0
    trouble: Trouble | None = None
    blocked: Trouble | None = None  # the last that a robot refused it for


class Asker:
    """Gives its host each task's feedback and one `TaskOutcome`. It fails a task that is stuck.

    It also fails another's round that is stuck, or task that is overdue, since they may be off.
    """

    def __init__(self, services: Services, tasks: TaskList) -> None:
        self._services, self._context, self._tasks = services, services.context, tasks
        self._followed: dict[Ticket, _Followed] = {}
        self.unsynced: set[Ticket] = set()
        self.rounds: set[Ticket] = set()  # of repeating tasks
        self.on_outcome: dict[Ticket, Callable[[TaskOutcome], None]] = {}
        # This boot's tasks, by their numbers' offsets from the first, until they are settled.
        self._first: Ticket | None = None
        self._unsettled: set[int] = set()
        self._collected: deque[int] = deque()
        self._span = 0
        tasks.on_ending.append(self._collect)

    def ask(self, terms: TaskTerms) -> Ticket:
        job = self._context.new_ticket()
        if self._first and self._first.origin != job.origin:  # the old ones are left to expire
            self._first, self._unsettled, self._collected, self._span = None, set(), deque(), 0
        self._first = self._first or job
        self._unsettled.add(self._offset_of(job))
        self.unsynced.add(job)
        self._tasks.add(job, terms)
        self._services.replica.archive.when_synced(partial(self._accept, job))
        return job

    def _accept(self, job: Ticket, is_synced: bool) -> None:
        self.unsynced.discard(job)
        if job in self._tasks.open:
            self._context.events.append(TaskAccepted(job, is_synced))

    def _offset_of(self, job: Ticket) -> int:
        return (job.number - (self._first or job).number) % 2**32

    def round(self) -> None:
        context, now, me = self._context, self._context.timers.now, self._context.config.name
        self.rounds.intersection_update(self._tasks.open)
        own = [
            task
            for task in self._tasks.open.values()
            if task.terms.asker == me
            or task.job in self.rounds
            or now > task.asked_at + task.terms.timeout + _LEFT_TO_ITS_ASKER
        ]
        if not own:
            return
        queue = QueueView(self._services, self._tasks)
        # A task from its disk may have been done meanwhile, as a neighbour is about to tell it.
        is_behind = self._services.replica.is_catching_up and self._services.link.neighbours.heard
        for task in own:
            if task.job not in self._followed:
                self._followed[task.job] = _Followed(TroubleFeed(context.events, task.job), now)
            followed = self._followed[task.job]
            blocked = (each for each in task.refusals.values() if each.cause == Cause.BLOCKED)
            followed.blocked = next(blocked, followed.blocked)
            if queue.has_prospects(task):
                followed.had_prospects_at = now
            if not is_behind and (failure := self._why_failed(task, followed, queue)):
                self._tasks.fail(task, failure, Stage.FAILED)
            elif task.terms.asker != me:  # so that it can say why, if it must end it
                followed.status, followed.trouble = queue.status(task), queue.trouble(task)
            elif task.job not in self.unsynced:
                self._give_feedback(task, followed, queue)

    def _give_feedback(self, task: OpenTask, followed: _Followed, queue: QueueView) -> None:
        status, distance_left = queue.status(task), queue.distance_left(task)
        if status != followed.status:
            self._context.events.append(status)
        if distance_left != followed.distance_left:
            self._context.events.append(TaskDistance(task.job, distance_left))
        followed.status, followed.distance_left = status, distance_left
        followed.trouble = queue.trouble(task)
        followed.feed.show(followed.trouble)

    def _why_failed(self, task: OpenTask, followed: _Followed, queue: QueueView) -> Trouble | None:
        now, terms = self._context.timers.now, task.terms
        if now > task.asked_at + terms.timeout:
            return _timed_out(terms.timeout, followed)
        if why := queue.why_occupied(task):
            return why
        wait = max(terms.wait, _LEASES_TO_ANSWER * self._context.config.auction.lease)
        may_be_done = queue.willing(task) or self._services.replica.is_catching_up
        if followed.blocked and not may_be_done:
            may_be_done = self._services.behaviour(Blockages).awaits_a_second_look(task.asked_at)
        if queue.status(task).winner or (now < followed.had_prospects_at + wait and may_be_done):
            return None
        return queue.why_hopeless(task, wait)

    def _collect(self, job: Ticket, ending: Ending, stage: Stage) -> None:
        context = self._context
        self._followed.pop(job, None)
        if ending.asker != context.config.name:
            return
        if stage != Stage.COLLECTED:
            outputs = tuple(output.text for output in ending.outputs)
            failure = ending.failure and ending.failure.as_trouble()
            outcome = TaskOutcome.of(job, failure, winner=ending.winner, outputs=outputs)
            context.events.append(outcome)
            if tell := self.on_outcome.pop(job, None):
                tell(outcome)
            self._tasks.collect(job, ending)
            if self._offset_of(job) in self._unsettled:
                self._collected.append(self._offset_of(job))
                self._settle()

    def _settle(self) -> None:
        """Replaces collected tasks' entries by one. The latest stay, for newcomers to list."""
        kept = _KEPT if len(self._services.replica.entries) < _CROWDED else 0
        if self._first and len(self._collected) >= kept + _SETTLED_AT_ONCE:
            settled = [self._collected.popleft() for _ in range(len(self._collected) - kept)]
            self._unsettled.difference_update(settled)
            self._span = max(self._span, max(settled) + 1)
            left_out = sorted(offset for offset in self._unsettled if offset < self._span)
            self._tasks.settle(self._first, Settled.of(self._span, left_out))


def _timed_out(timeout: float, followed: _Followed) -> Trouble:
    """Describes the task as it stood a round ago, since its holder may have let it go by now."""
    why, status = timed_out(timeout), followed.status
    reason = why.reason
    if status and status.winner:
        reason += f"; {status.winner} had it when last heard"
        why = Trouble(Cause.TIMEOUT, reason, status.winner, status.step)
    if (blocked := followed.blocked) and not (status and status.step > (blocked.step or 0)):
        return blocked._replace(reason=f"{reason}; {blocked.robot} {blocked.reason}")
    if followed.trouble:
        return followed.trouble._replace(reason=f"{reason}; {followed.trouble.reason}")
    return why
