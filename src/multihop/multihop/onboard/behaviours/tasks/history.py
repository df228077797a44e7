"""The record of each task that has ended, which waits on the robots until a station has stored it.

Whoever ends a task posts its record. A station copies that to its own disk, and then posts a
receipt, which takes the place of a batch of records on every robot.

A station makes the records of its own tasks itself, as it hears them end. A large team's channel
is nearly full, so there such a record waits for a receipt on its robot's disk, and is seldom sent.
"""

import zlib
from contextlib import suppress
from functools import partial
from typing import Annotated, NamedTuple

from multihop.basics.causes import Cause
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.behaviours.tasks.open_task import OpenTask
from multihop.onboard.behaviours.tasks.plain_tasks import name_of_place, steps_in_words
from multihop.onboard.behaviours.tasks.rounds import Rounds
from multihop.onboard.behaviours.tasks.task_records import Ending, Name, Stage, Tenths, Text
from multihop.onboard.behaviours.tasks.tasks import Tasks
from multihop.onboard.network.replication.entries import Entry, Key, Topic
from multihop.onboard.network.replication.subscriber import Keeping, Subscriber
from multihop.onboard.wire.codec import U8, U32, Varint, WireError, packed, unpacked

MOST_WAITING, MOST_BYTES_WAITING = 7000, 4_000_000
_LIFE = 8 * 86_400.0
_BATCH = 18  # records, whose receipt then fits a frame
_RECEIPT = 0  # as a key's slot. A record's is its task's `Stage`, and its number the task's
_LARGE_TEAM = 50
_HELD_FOR, _MOST_HELD = 300.0, 64  # seconds, and records
_NOTE, _HELD_NOTE = "task ", "held records"


class PastTask(NamedTuple):
    """Its times are Unix times, or in a simulation the team's seconds."""

    job: int
    asker: str
    title: str  # a repeating task's name, or else its steps in words
    places: tuple[str, ...]
    robot: str  # that did it, or that its failure concerns
    asked_at: float
    ended_at: float
    outcome: str  # done, failed or cancelled
    cause: Cause
    reason: str
    outputs: tuple[str, ...]


class _Record(NamedTuple):
    steps_code: U32  # which tells apart tasks that have come by one number
    title: Text
    places: tuple[Name, ...]
    took: Tenths
    ending: Ending
    posted_after: Tenths = 0.0


class _Stored(NamedTuple):
    stage: U8
    number: Varint
    ended_at: Annotated[float, "d"]
    record: _Record

    def as_past_task(self) -> PastTask:
        _, title, places, took, (asker, winner, failure, outputs), _ = self.record
        cause, reason, robot = failure[:3] if failure else (Cause.NONE, "", "")
        return PastTask(
            self.number,
            asker,
            title,
            tuple(place.text for place in places),
            winner or robot,
            self.ended_at - took,
            self.ended_at,
            Stage(self.stage).name.lower(),
            cause,
            reason,
            tuple(output.text for output in outputs),
        )


class _Receipt(NamedTuple):
    keys: tuple[Key, ...]


class _HeldRecord(NamedTuple):
    key: Key
    ended_at: Annotated[float, "d"]  # in the team's time
    record: _Record


class _HeldRecords(NamedTuple):
    records: tuple[_HeldRecord, ...]


class History(Behaviour, Subscriber):
    """Posts the records of the tasks that this member ends. A station also stores everyone's."""

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._taken: list[str] = []  # the notes of the records that it has heard, in this boot
        self._replica = services.replica
        self._waiting: dict[Key, int] = {}  # with their sizes
        self._receipts: dict[Key, tuple[Key, ...]] = {}
        self._receipted: set[Key] = set()
        self._unreceipted: dict[Key, None] = {}
        self._held: list[_HeldRecord] = []
        services.replica.subscribers[Topic.HISTORY] = self
        services.behaviour(Tasks).on_endings(here=self._post, anywhere=self._witness)

    def restore(self) -> None:
        with suppress(KeyError, WireError):
            for held in unpacked(_HeldRecords, self._replica.archive.notes[_HELD_NOTE]).records:
                self._hold(held)

    @property
    def taken(self) -> int:
        """How many records this station has heard, in this boot."""
        return len(self._taken)

    @property
    def now(self) -> float:
        """On the clock by which records are dated."""
        calendar = self._context.config.calendar
        return calendar() if calendar else self._replica.time.now

    def stored(self, after: int | None = None) -> list[PastTask]:
        """In the order of their ends: all, or those heard since `taken` had the value `after`."""
        notes = self._replica.archive.notes
        names = notes if after is None else dict.fromkeys(self._taken[after:])
        rows = (unpacked(_Stored, notes[name]) for name in names if name.startswith(_NOTE))
        return sorted((row.as_past_task() for row in rows), key=lambda task: task.ended_at)

    def keeping(self, key: Key) -> Keeping:
        return Keeping.SOON

    def is_obsolete(self, key: Key) -> bool:
        return key in self._receipted

    def read(self, key: Key, entry: Entry | None) -> None:
        if key.slot == _RECEIPT:
            self._read_receipt(key, entry)
        elif entry is None:
            self._waiting.pop(key, None)
        else:
            self._waiting[key] = len(entry.body)
            if self._context.config.body.is_station and Stage.OPEN < key.slot < Stage.COLLECTED:
                self._store(key, unpacked(_Record, entry.body), entry.written_at)

    def _post(self, task: OpenTask, ending: Ending, stage: Stage) -> None:
        context, config = self._context, self._context.config
        if len(config.drivers) == len(config.team.members):
            return  # no station would ever take it
        is_full = (
            len(self._waiting) >= MOST_WAITING or sum(self._waiting.values()) >= MOST_BYTES_WAITING
        )
        if is_full and not config.body.is_station:
            context.counters["tasks left out of the history, for want of a station"] += 1
            return
        key = Key(Topic.HISTORY, *task.job, stage)
        record = self._record_of(task, ending, context.timers.now)
        is_awaited = config.body_of(task.job.origin).is_station and not self._round_of(task)
        if is_awaited and len(config.team) >= _LARGE_TEAM and len(self._held) < _MOST_HELD:
            self._hold(_HeldRecord(key, self._replica.time.now, record))
        else:
            self._replica.post(key, packed(record), _LIFE, version=0)

    def _hold(self, held: _HeldRecord) -> None:
        self._note_held([*self._held, held])
        self._context.timers.after(_HELD_FOR, partial(self._release, held))

    def _release(self, held: _HeldRecord) -> None:
        """The replica ignores a record that has its receipt."""
        record = held.record._replace(posted_after=max(self._replica.time.now - held.ended_at, 0))
        self._replica.post(held.key, packed(record), _LIFE, version=0)
        self._note_held([each for each in self._held if each is not held])

    def _note_held(self, records: list[_HeldRecord]) -> None:
        self._held = records
        self._replica.archive.note(_HELD_NOTE, packed(_HeldRecords(tuple(records))))

    def _witness(self, task: OpenTask, ending: Ending, stage: Stage, at: float) -> None:
        if self._context.config.body.is_station and task.job.origin == self._context.me:
            self._store(Key(Topic.HISTORY, *task.job, stage), self._record_of(task, ending, at), at)

    def _round_of(self, task: OpenTask) -> str:
        return self._services.behaviour(Rounds).name_of(task.job)

    def _record_of(self, task: OpenTask, ending: Ending, ended_at: float) -> _Record:
        places = self._context.config.places
        return _Record(
            zlib.crc32(b"".join(map(packed, task.terms.steps))),
            self._round_of(task) or ", ".join(steps_in_words(task.steps, places)),
            tuple(Name(name_of_place(it.go.point, places)) for it in task.steps if it.go),
            max(ended_at - task.asked_at, 0.0),
            ending,
        )

    def _store(self, key: Key, record: _Record, posted_at: float) -> None:
        """If a split team both did a task and failed it, it was done."""
        archive = self._replica.archive
        name = f"{_NOTE}{record.ending.asker}/{key.number}/{record.steps_code}"
        if name not in archive.notes or unpacked(_Stored, archive.notes[name]).stage < key.slot:
            ended_at = self.now - (self._context.timers.now - posted_at) - record.posted_after
            archive.note(name, packed(_Stored(key.slot, key.number, ended_at, record)))
        elif key in self._unreceipted:  # it has heard both the ending and the record
            return
        self._taken.append(name)
        self._unreceipted[key] = None
        if len(self._unreceipted) >= _BATCH:
            batch, self._unreceipted = list(self._unreceipted), {}
            post = partial(self._post_receipt, batch)
            self._context.timers.after(0, lambda: archive.when_synced(post))

    def _post_receipt(self, batch: list[Key], is_synced: bool) -> None:
        """Without one the records stay with the team, and are stored again at the next boot."""
        if is_synced and (keys := tuple(key for key in batch if key not in self._receipted)):
            key = Key(Topic.HISTORY, *self._context.new_ticket(), _RECEIPT)
            self._replica.post(key, packed(_Receipt(keys)), _LIFE)

    def _read_receipt(self, key: Key, entry: Entry | None) -> None:
        self._receipted.difference_update(self._receipts.pop(key, ()))
        if entry:
            keys = unpacked(_Receipt, entry.body).keys
            self._receipts[key] = keys = tuple(it for it in keys if it.slot != _RECEIPT)
            self._receipted.update(keys)
            self._replica.drop_obsolete(lambda it: it.topic == key.topic and it in self._receipted)
