"""A robot's parts in tasks: it asks for them, keeps a copy of the queue, bids, and works."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

from multihop.basics.causes import Cause, RefusedError, Trouble
from multihop.basics.errors import InputError, blaming, check_choice, require
from multihop.basics.recent import Recent
from multihop.onboard.behaviours.auction.bidder import BUILT_IN_COSTS, cost_code
from multihop.onboard.behaviours.auction.dispatcher import Dispatcher
from multihop.onboard.behaviours.blockages import Blockages
from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.behaviours.tasks.asker import Asker
from multihop.onboard.behaviours.tasks.eligibility import Eligibility
from multihop.onboard.behaviours.tasks.events import TaskOutcome
from multihop.onboard.behaviours.tasks.market import Market
from multihop.onboard.behaviours.tasks.open_task import OpenTask
from multihop.onboard.behaviours.tasks.queue_view import QueueView
from multihop.onboard.behaviours.tasks.request import Step, Task
from multihop.onboard.behaviours.tasks.task_list import TaskList
from multihop.onboard.behaviours.tasks.task_records import (
    Ending,
    Name,
    Stage,
    StepRecord,
    TaskTerms,
)
from multihop.onboard.behaviours.tasks.travel_times import TravelTimes
from multihop.onboard.behaviours.tasks.witness import Witness
from multihop.onboard.config import RobotConfig
from multihop.onboard.context import Context
from multihop.onboard.network.replication.entries import Topic
from multihop.onboard.wire.frame import NOBODY, Ticket

MOST_OPEN = 500

_ENDINGS_LISTED, _LISTED_FOR = 100, 3600.0


class TaskRow(NamedTuple):
    """A task as this robot last heard of it."""

    asker: str
    job: int
    state: str  # waiting, queued, begun, done or failed
    winner: str = ""
    step: int = 0
    reason: str = ""
    outputs: tuple[str, ...] = ()  # the asker has them, unless it has rebooted since it was told
    cause: Cause = Cause.NONE  # why it failed, or is held up
    robot: str = ""  # the robot that the cause concerns
    trouble: str = ""  # why it is held up, in words
    distance_left: float = 0.0
    failed_step: int | None = None


def check_task(task: Task, config: RobotConfig) -> None:
    with blaming("needs"):
        config.team.capability_bits(task.needs)
    if task.cost is not None:
        check_choice("cost", task.cost, [*BUILT_IN_COSTS, *config.auction.costs])
    if task.robot is not None:
        with blaming("robot"):
            number = config.team.number_of(task.robot)
        is_station = config.body_of(number).is_station
        require(not is_station, "robot", f"{task.robot} is a station, which takes no tasks")
        require(number not in config.team.retired, "robot", f"{task.robot} is retired")


def terms_of(task: Task, context: Context) -> TaskTerms:
    check_task(task, context.config)
    return TaskTerms(
        context.config.name,
        context.pose.point,
        tuple(map(Name, sorted(set(task.needs)))),
        task.priority,
        task.robot or "",
        task.wait,
        task.timeout,
        tuple(map(StepRecord.of, task.steps)),
        None if task.cost is None else cost_code(task.cost),
    )


class Tasks(Behaviour):
    """The behaviour through which a host gives, cancels and lists tasks, and reports on work."""

    request_type = Task

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._list = TaskList(services.context, services.replica)
        self._list.on_news.append(self._hear_news)
        self._list.on_ending.append(self._note_ending)
        self._asker = Asker(services, self._list)
        services.replica.subscribers[Topic.TASKS] = self._list

    # A large team that is given no task does not pay for these.
    @cached_property
    def _witness(self) -> Witness:
        return Witness(self._services, self._list)

    @cached_property
    def _travel(self) -> TravelTimes:
        return TravelTimes(self._context, self._services.planner)

    @cached_property
    def _eligibility(self) -> Eligibility:
        bidder = self._services.behaviour(Dispatcher).bidder
        limits = self._services.behaviour(Blockages), self._services.behaviour(Charging)
        return Eligibility(self._context, self._list, self._travel, bidder, *limits)

    @cached_property
    def _market(self) -> Market:
        self._services.beacons.at_usual_pace.append(self._round)
        return Market(self._services, self._list, self._eligibility, self._travel)

    @cached_property
    def _ended(self) -> Recent[Ticket, TaskRow]:
        return Recent(self._context.timers, _LISTED_FOR, _ENDINGS_LISTED)

    def start(self, request: Task, on_end: Callable[[TaskOutcome], None] | None = None) -> Ticket:
        terms = terms_of(request, self._context)
        if reason := self._why_full:
            raise RefusedError(Trouble(Cause.BUSY, reason))
        job = self._asker.ask(terms)
        if on_end:
            self._asker.on_outcome[job] = on_end
        self._services.rendezvous.call_here()
        return job

    def issue(self, job: Ticket, terms: Callable[[], TaskTerms]) -> bool:
        """Posts a task that others may post too, if it is new. False if the queue has no room."""
        if self._list.stage_of(job) is None:
            if self._why_full:
                return False
            self._list.add_round(job, terms())
        self._asker.rounds.add(job)
        return True

    @property
    def _why_full(self) -> str:
        if len(self._list.open) >= MOST_OPEN:
            return f"the team's queue is full, with {len(self._list.open)} open tasks"
        if not self._services.replica.has_room:
            return "the team's shared state is full, until the outcomes in it have expired"
        return ""

    def cancel(self, job: Ticket) -> None:
        if task := self._list.find(job):
            reason = f"cancelled by {self._context.config.name}"
            holder, step = task.last_holder or (NOBODY, None)
            name = "" if holder == NOBODY else self._context.team.name_of(holder)
            self._list.fail(task, Trouble(Cause.CANCELLED, reason, name, step), Stage.CANCELLED)

    def cancel_any(self, job: Ticket) -> None:
        """Cancels a task, whoever asked for it. Raises `InputError` if it is not open."""
        self.cancel(self._open_task(job).job)

    def set_priority(self, job: Ticket, priority: int) -> None:
        task = self._open_task(job)
        Task(task.steps, priority=priority)  # which checks it
        if any(claim.bid.progress for claim in task.claims):
            raise InputError(f"task {job.number} has begun, so its priority no longer counts")
        self._list.set_priority(task, priority)

    def _open_task(self, job: Ticket) -> OpenTask:
        if task := self._list.find(job):
            return task
        name = f"task {job.number} of {self._context.team.name_of(job.origin)}"
        if self._list.stage_of(job) is None:
            raise InputError(f"{self._context.config.name} has not heard of {name}")
        raise InputError(f"{name} has already ended")

    def on_endings(
        self,
        *,
        here: Callable[[OpenTask, Ending, Stage], None],
        anywhere: Callable[[OpenTask, Ending, Stage, float], None],
    ) -> None:
        """Tells of the tasks that this member ends, and of all that it hears end, with when."""
        self._list.on_ending_here.append(here)
        self._list.on_ending_heard.append(anywhere)

    def follow_site(self, before: RobotConfig) -> None:
        if self._context.config.has_another_floor(before):
            self._travel.forget()
            self._eligibility.forget_failures()

    @property
    def work_wanted(self) -> set[str]:
        return {step.work for task in self._list.open.values() for step in task.steps if step.work}

    def update_work(self, names: Iterable[str]) -> None:
        """Sets the kinds of work that this robot has servers for."""
        if (work := frozenset(names)) != self._eligibility.work:
            self._eligibility.work = work
            self._market.think_soon()

    def finish_work(self, attempt: int, ok: bool, output: str) -> None:
        """Ends the work that a `WorkStarted` asked for. On failure, `output` is the reason."""
        self._market.executor.finish_work(attempt, ok, output)

    def listing(self) -> list[TaskRow]:
        """The open tasks, and then the latest that have ended."""
        queue = QueueView(self._services, self._list)
        rows = [self._row_of(task, queue) for task in self._list.open.values()]
        return rows + [row for _, row in self._ended.items()]

    def row_numbered(self, number: int) -> TaskRow | None:
        """The row of the `listing` for the task with that number, whoever asked for it."""
        if task := next((it for job, it in self._list.open.items() if job.number == number), None):
            return self._row_of(task, QueueView(self._services, self._list))
        return next((row for _, row in self._ended.items() if row.job == number), None)

    def _row_of(self, task: OpenTask, queue: QueueView) -> TaskRow:
        status, asker = queue.status(task), task.terms.asker
        row = TaskRow(asker, task.job.number, status.state, status.winner, status.step)
        if why := queue.trouble(task):
            row = row._replace(cause=why.cause, robot=why.robot, trouble=why.reason)
        return row._replace(distance_left=queue.distance_left(task))

    def steps_of(self, row: TaskRow) -> tuple[Step, ...]:
        """The task's steps, or an empty tuple once it has ended."""
        team = self._context.team
        task = (
            self._list.find(Ticket(team.number_of(row.asker), row.job))
            if row.asker in team
            else None
        )
        return task.steps if task else ()

    def compare_queues(self) -> None:
        """Compares queues with the neighbours. A reply sets `queues_agree` or `queues_differ`."""
        self._services.replica.compare()

    @property
    def queues_agree(self) -> bool:
        return self._services.replica.agrees is True

    @property
    def queues_differ(self) -> bool:
        return self._services.replica.agrees is False

    def has_let_go(self, robot: str, job: Ticket) -> bool:
        """Whether that robot's bundle now lacks the task. A lapsed lease does not count."""
        posted = self._list.bundles.get(self._context.team.number_of(robot))
        return posted is not None and all(bid.job != job for bid in posted.bundle.bids)

    def _hear_news(self) -> None:
        self._market.think_soon()

    def _note_ending(self, job: Ticket, ending: Ending, stage: Stage) -> None:
        before = self._ended.get(job)
        outputs = tuple(each.text for each in ending.outputs) or (before.outputs if before else ())
        row = TaskRow(ending.asker, job.number, "done", ending.winner, outputs=outputs)
        if ending.failure:
            cause, reason, robot, step = ending.failure.as_trouble()
            row = row._replace(
                state="failed", cause=cause, reason=reason, robot=robot, failed_step=step
            )
        self._ended.put(job, row)

    def _round(self) -> None:
        if self._list.open:
            self._asker.round()
            self._witness.round()
            if not self._context.config.body.is_station:
                self._eligibility.round()
        else:
            self._eligibility.is_awaited = False
        self._market.round()
        rendezvous, unreported = self._services.rendezvous, self._market.executor.unreported
        for job, place in list(unreported.items()):
            if self._list.stage_of(job) in (None, Stage.COLLECTED) or rendezvous.is_at(place):
                del unreported[job]
        rendezvous.report_at(next(iter(unreported.values()), None))
