"""This robot's copy of the team's tasks, and of who holds each, as its replica has them."""

from collections.abc import Callable
from functools import lru_cache

from multihop.basics.causes import Cause, Trouble
from multihop.onboard.behaviours.tasks.bundle_table import BundleTable
from multihop.onboard.behaviours.tasks.open_task import OpenTask, PostedBundle
from multihop.onboard.behaviours.tasks.request import LONGEST, MAX_DATA, Step, Task
from multihop.onboard.behaviours.tasks.task_records import (
    Bundle,
    Ending,
    Failure,
    Output,
    OutputsSoFar,
    Priority,
    Refusal,
    Settled,
    Silence,
    Stage,
    TaskTerms,
)
from multihop.onboard.context import Context
from multihop.onboard.network.replication.entries import Entry, Key, Topic
from multihop.onboard.network.replication.flooding import pieces_in
from multihop.onboard.network.replication.replica import MOST_ENTRIES, Replica
from multihop.onboard.network.replication.subscriber import Keeping, Subscriber
from multihop.onboard.wire.codec import WireError, packed, unpacked
from multihop.onboard.wire.frame import Ticket

_ENDING_LIFE = 3600.0  # seconds for which an ending waits for an asker that is away
_REFUSAL_LIFE = 600.0


# What an entry is. The key's robot and number are a task's ticket, unless it says otherwise here.
_TASK = 0
_OUTPUTS = 1
_BUNDLE = 2  # its robot, and 0
_SILENCE = 3  # a bundle's robot and stamp
_SETTLED = 4  # the first ticket that it covers
_PRIORITY = 5
_REFUSAL = 6  # robot n's is n slots further on


class TaskList(Subscriber):
    """Reads and posts the entries about tasks, and tells its listeners of news and endings."""

    def __init__(self, context: Context, replica: Replica) -> None:
        self.open: dict[Ticket, OpenTask] = {}
        self.on_news: list[Callable[[], None]] = []
        self.on_ending: list[Callable[[Ticket, Ending, Stage], None]] = []
        self.on_ending_here: list[Callable[[OpenTask, Ending, Stage], None]] = []
        self.on_ending_heard: list[Callable[[OpenTask, Ending, Stage, float], None]] = []
        self._context, self._replica = context, replica
        self._table = BundleTable(context, self.open, self._tell_news)
        self.bundles = self._table.by_robot  # those whose leases still run
        self._settled: dict[int, dict[Ticket, Settled]] = {}  # by asker and first task
        self._early: dict[Ticket, set[Key]] = {}  # outputs and refusals of tasks that are not open

    def add(self, job: Ticket, terms: TaskTerms) -> None:
        self._replica.post_new_job(_key(job), packed(terms), terms.timeout + _ENDING_LIFE)

    def add_round(self, job: Ticket, terms: TaskTerms) -> None:
        """It is saved at once, with the team's time, so that no power cut has it issued again."""
        self._replica.post(_key(job), packed(terms), terms.timeout + _ENDING_LIFE)
        self._replica.archive.keep(_key(job), is_urgent=True)

    def end(self, task: OpenTask, ending: Ending, stage: Stage) -> None:
        """It is saved at once, or a power cut would have it done again."""
        for tell in self.on_ending_here:
            tell(task, ending, stage)
        self._replica.post(_key(task.job), packed(ending), _ENDING_LIFE, stage)
        self._replica.archive.keep(_key(task.job), is_urgent=True)

    def collect(self, job: Ticket, ending: Ending) -> None:
        body = packed(ending._replace(outputs=()))
        self._replica.post(_key(job), body, _ENDING_LIFE, Stage.COLLECTED)

    def set_priority(self, task: OpenTask, priority: int) -> None:
        key = _key(task.job, _PRIORITY)
        self._replica.post(key, packed(Priority(priority)), task.terms.timeout)

    def fail(self, task: OpenTask, why: Trouble, stage: Stage) -> None:
        """Ends a task from outside its executor, keeping the outputs that were saved so far."""
        self.end(task, Ending(task.terms.asker, "", Failure.of(why), task.outputs), stage)

    def settle(self, first: Ticket, settled: Settled) -> None:
        self._replica.post(_key(first, _SETTLED), packed(settled), LONGEST + _ENDING_LIFE)

    def save_outputs(self, task: OpenTask, outputs: tuple[Output, ...]) -> None:
        """Posts the outputs so far. If several robots have tried, the longest list wins."""
        if self._replica.has_room:
            key, body = _key(task.job, _OUTPUTS), packed(OutputsSoFar(outputs))
            self._replica.post(key, body, _ENDING_LIFE, version=len(outputs))

    def refuse(self, task: OpenTask, why: Trouble | None, *, is_occupied: bool = False) -> None:
        key, entries = _key(task.job, _REFUSAL + self._context.me), self._replica.entries
        if key in entries or len(entries) < MOST_ENTRIES // 4:
            failure = why and Failure.of(why._replace(robot=""))
            self._replica.post(key, packed(Refusal(failure, is_occupied)), _REFUSAL_LIFE)

    def post_bundle(self, bundle: Bundle) -> None:
        self._replica.post(self._own_bundle, packed(bundle), bundle.lease)

    def repeat_bundle(self) -> None:
        self._replica.send_now(self._own_bundle)

    @property
    def _own_bundle(self) -> Key:
        return Key(Topic.TASKS, self._context.me, 0, _BUNDLE)

    def report_silence(self, robot: int, silence: Silence) -> None:
        posted = self.bundles[robot]
        key, life = _key(Ticket(robot, posted.stamp), _SILENCE), posted.bundle.lease
        self._replica.post(key, packed(silence), life, silence.version)

    def silence_of(self, robot: int) -> Silence | None:
        """What the last robot to hear that one has said, since its latest bundle."""
        posted = self.bundles.get(robot)
        entry = posted and self._replica.entries.get(_key(Ticket(robot, posted.stamp), _SILENCE))
        return unpacked(Silence, entry.body) if entry else None

    def is_ending_slowly(self, job: Ticket) -> bool:
        """Whether its outcome is on its way to the asker in pieces, which news overtakes."""
        entry = self._replica.entries.get(_key(job))
        return bool(entry and Stage.OPEN < entry.version < Stage.COLLECTED and pieces_in(entry))

    def find(self, job: Ticket) -> OpenTask | None:
        """The open task, even if its asker has had another number since."""
        asker = self._context.team.name_of(job.origin)
        alike = (it for key, it in self.open.items() if key.number == job.number)
        return self.open.get(job) or next((it for it in alike if it.terms.asker == asker), None)

    def stage_of(self, job: Ticket) -> int | None:
        entry = self._replica.entries.get(_key(job))
        return entry.version if entry else None

    def is_obsolete(self, key: Key) -> bool:
        runs = self._settled.get(key.robot, {})
        return any(_is_covered(key, first, settled) for first, settled in runs.items())

    def keeping(self, key: Key) -> Keeping:
        """Bids and refusals are not kept, since they would have lapsed by the next boot."""
        is_kept = key.slot in (_TASK, _OUTPUTS, _SETTLED, _PRIORITY)
        return Keeping.SOON if is_kept else Keeping.NEVER

    def redate(self, key: Key, entry: Entry) -> None:
        if key.slot == _TASK and (task := self.open.get(Ticket(key.robot, key.number))):
            task.asked_at = entry.written_at

    def check(self, entry: Entry) -> None:
        key, robots = entry.record.key, len(self._context.team)
        if key.robot >= robots or key.slot >= _REFUSAL + robots:
            raise WireError("an entry of another team")
        if key.slot == _SILENCE:
            unpacked(Silence, entry.body)

    def read(self, key: Key, entry: Entry | None) -> None:
        job = Ticket(key.robot, key.number)
        if key.slot == _BUNDLE:
            self._read_bundle(key.robot, entry)
        elif key.slot == _TASK:
            self._read_task(job, entry)
        elif key.slot == _SILENCE:
            self._read_silence(key.robot)
        elif key.slot == _SETTLED:
            self._read_settled(job, entry)
        elif job not in self.open:
            self._note_early(job, key, entry)
        elif key.slot == _OUTPUTS:
            self._read_outputs(self.open[job], entry)
        elif key.slot == _PRIORITY:
            self._read_priority(self.open[job], entry)
        else:
            self._read_refusal(self.open[job], key.slot - _REFUSAL, entry)

    def _tell_news(self) -> None:
        for tell in self.on_news:
            tell()

    def _read_bundle(self, robot: int, entry: Entry | None) -> None:
        posted = None
        if entry:
            bundle, at = _bundle_in(entry.body), entry.written_at
            posted = PostedBundle(bundle, entry.record.stamp, at, at + min(bundle.lease, LONGEST))
        self._table.put(robot, posted)
        self._read_silence(robot)

    def _read_silence(self, robot: int) -> None:
        if silence := self.silence_of(robot):
            posted = self.bundles[robot]
            lease = min(posted.bundle.lease, silence.lease or LONGEST, LONGEST)
            if robot != self._context.me:
                self._table.set_lapse(posted, posted.written_at + lease)
            self._tell_news()

    def _read_settled(self, first: Ticket, entry: Entry | None) -> None:
        runs = self._settled.setdefault(first.origin, {})
        runs.pop(first, None)
        if entry:
            settled = runs[first] = unpacked(Settled, entry.body)
            self._replica.drop_obsolete(lambda key: _is_covered(key, first, settled))

    def _note_early(self, job: Ticket, key: Key, entry: Entry | None) -> None:
        if entry:
            self._early.setdefault(job, set()).add(key)
        elif keys := self._early.pop(job, set()) - {key}:
            self._early[job] = keys

    def _read_outputs(self, task: OpenTask, entry: Entry | None) -> None:
        if entry:
            outputs = unpacked(OutputsSoFar, entry.body).outputs
            if sum(len(output.text.encode()) for output in outputs) > MAX_DATA:
                raise WireError("outputs that no robot would keep")
            task.outputs = outputs

    def _read_priority(self, task: OpenTask, entry: Entry | None) -> None:
        if entry:
            task.terms = task.terms._replace(priority=unpacked(Priority, entry.body).priority)
            self._tell_news()

    def _read_refusal(self, task: OpenTask, robot: int, entry: Entry | None) -> None:
        task.refusals.pop(robot, None)
        task.found_occupied.discard(robot)
        failure, is_occupied = unpacked(Refusal, entry.body) if entry else (None, False)
        if failure:
            name = self._context.team.name_of(robot)
            task.refusals[robot] = failure._replace(robot=name).as_trouble()
            if is_occupied:
                task.found_occupied.add(robot)
        elif entry:
            task.relented_at[robot] = entry.written_at

    def _has_expired_unanswered(self, task: OpenTask) -> bool:
        """As when its asker learns that it was off for longer than the task's whole life."""
        context, terms = self._context, task.terms
        is_late = context.timers.now > task.asked_at + terms.timeout
        return is_late and terms.asker == context.config.name

    def _read_task(self, job: Ticket, entry: Entry | None) -> None:
        was_open = self.open.pop(job, None)
        if entry and entry.version == Stage.OPEN:
            now, (terms, steps) = self._context.timers.now, _task_in(entry.body)
            task = self.open[job] = OpenTask(job, terms, steps, entry.written_at, now)
            self._table.find_claims(task)
            for key in self._early.pop(job, ()):
                self.read(key, self._replica.entries[key])
        elif entry:
            ending, stage = unpacked(Ending, entry.body), Stage(min(entry.version, Stage.COLLECTED))
            if was_open and stage != Stage.COLLECTED:  # which has lost its outputs
                for hear in self.on_ending_heard:
                    hear(was_open, ending, stage, entry.written_at)
            for tell in self.on_ending:
                tell(job, ending, stage)
        elif was_open and self._has_expired_unanswered(was_open):
            # Only its host is told. The team has long since ended it, and has the true record.
            ending = Ending(was_open.terms.asker, "", Failure.of(timed_out(was_open.terms.timeout)))
            body = packed(ending._replace(outputs=was_open.outputs))
            self._replica.post(_key(job), body, _ENDING_LIFE, Stage.FAILED)
        is_anothers = was_open and was_open.claims and not was_open.is_claimed_by(self._context.me)
        if job in self.open or (was_open and not is_anothers):
            self._tell_news()


def timed_out(timeout: float) -> Trouble:
    return Trouble(Cause.TIMEOUT, f"there was no word that it was done within {timeout:g} s")


def _key(job: Ticket, slot: int = _TASK) -> Key:
    return Key(Topic.TASKS, *job, slot)


def _is_covered(key: Key, first: Ticket, settled: Settled) -> bool:
    if key.robot != first.origin or key.topic != Topic.TASKS or _BUNDLE <= key.slot < _REFUSAL:
        return False
    return settled.covers((key.number - first.number) % 2**32)


# These are cached so that the simulator's many readers of one entry share one reading.
@lru_cache(maxsize=64)
def _bundle_in(body: bytes) -> Bundle:
    return unpacked(Bundle, body)


@lru_cache(maxsize=64)
def _task_in(body: bytes) -> tuple[TaskTerms, tuple[Step, ...]]:
    terms = unpacked(TaskTerms, body)
    steps = tuple(step.as_step() for step in terms.steps)
    Task(steps, (), terms.priority, None, terms.wait, terms.timeout)  # which checks them
    return terms, steps
