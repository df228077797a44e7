"""The replicated entries about tasks, and how they are encoded.

Those that are kept on disk name robots and capabilities, since a number can change in a merger.
"""

import enum
import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Annotated, NamedTuple

from multihop.basics.causes import Trouble
from multihop.basics.geometry import Place, Point
from multihop.onboard.behaviours.tasks.request import Step
from multihop.onboard.wire.codec import U8, U16, Codec, Rest, Varint, codec_for
from multihop.onboard.wire.frame import Ticket
from multihop.onboard.wire.trouble_records import CauseCode, TroubleRecord

MOST_HELD = 10  # tasks for one robot, whose bids then fill a frame

_LONGEST_REASON = 1000
_VARINT = codec_for(Varint)


def _read_text(data: bytes, at: int) -> tuple[str, int]:
    length, at = _VARINT.read(data, at)
    return data[at : at + length].decode(), at + length


def _write_text(text: str) -> bytes:
    return _VARINT.write(len(data := text.encode())) + data


def _read_tenths(data: bytes, at: int) -> tuple[float, int]:
    tenths, at = _VARINT.read(data, at)
    return tenths / 10, at


def _write_tenths(amount: float) -> bytes:
    return _VARINT.write(min(math.ceil(10 * amount - 1e-6), 2**32 - 1))


Text = Annotated[str, Codec(_write_text, _read_text)]
Tenths = Annotated[float, Codec(_write_tenths, _read_tenths)]  # rounded up, in a byte or two


class Stage(enum.IntEnum):
    """The version of a task's entry, so a later stage replaces an earlier one."""

    OPEN = 0
    FAILED = 1
    CANCELLED = 2
    DONE = 3
    COLLECTED = 4  # the asker knows; this is kept only so that the task cannot come back


class StepRecord(NamedTuple):
    """A `Step` as it is encoded."""

    go: Point | None
    heading: float | None
    work: Text
    data: Text
    seconds: float

    @classmethod
    def of(cls, step: Step) -> "StepRecord":
        point, heading = step.go or (None, None)
        return cls(point, heading, step.work, step.data, step.seconds)

    def as_step(self) -> Step:
        go = Place(self.go, self.heading) if self.go else None
        return Step(go, self.work, self.data, self.seconds)


class Name(NamedTuple):
    text: Text


class TaskTerms(NamedTuple):
    """A task as its asker posts it."""

    asker: Text
    asked_from: Point
    needs: tuple[Name, ...]
    priority: Annotated[int, "h"]
    robot: Text  # empty, if any may do it
    wait: float
    timeout: float
    steps: tuple[StepRecord, ...]
    cost: U16 | None = None  # the code of its own cost function


class Priority(NamedTuple):
    """One that an operator has put in place of a task's own."""

    priority: Annotated[int, "h"]


class Output(NamedTuple):
    """What one `work` step returned."""

    text: Text


class Failure(NamedTuple):
    """A `Trouble` as it is encoded. It names its robot, since any robot may post it."""

    cause: CauseCode
    reason: Text
    robot: Text
    step: U8 | None

    @classmethod
    def of(cls, trouble: Trouble) -> "Failure":
        return cls(trouble.cause, trouble.reason[:_LONGEST_REASON], trouble.robot, trouble.step)

    def as_trouble(self) -> Trouble:
        return Trouble(*self)


class Ending(NamedTuple):
    """How a task ended."""

    asker: Text
    winner: Text  # the robot that ended it by doing or failing a step, if one did
    failure: Failure | None
    outputs: tuple[Output, ...] = ()


class OutputsSoFar(NamedTuple):
    """The outputs of an unfinished task, posted so that they outlive its holder."""

    outputs: tuple[Output, ...]


class Bid(NamedTuple):
    """One robot's bid for one task."""

    job: Ticket
    round: Varint  # one more than that of the bid which it beat
    offer: float  # what the task cost the robot when it bid
    price: float  # what it would save now by losing it
    progress: U8  # 0 until it has begun, and then one more than the step that it is at

    @property
    def step(self) -> int:
        return max(0, self.progress - 1)

    def rank(self, robot: int) -> tuple[int, int, float, int]:
        """Of the bids for one task, the highest holds it."""
        return self.progress, self.round, -self.offer, -robot


def gist_of(bids: tuple[Bid, ...]) -> list[tuple[Ticket, int, int]]:
    """The bids without their prices, since a change of price is no news."""
    return [(bid.job, bid.round, bid.progress) for bid in bids]


class Bundle(NamedTuple):
    """The tasks that one robot holds, in its order."""

    lease: Tenths  # seconds from when it was written, after which its tasks are free again
    renewal: Tenths  # seconds until the next
    bids: tuple[Bid, ...]
    distance_left: Tenths = 0.0  # metres, for the first task
    trouble: TroubleRecord | None = None  # why the robot is held up, or is not free to bid


class Refusal(NamedTuple):
    """A robot's statement that it cannot do a task."""

    failure: Failure | None  # None once it is withdrawn
    is_occupied: bool = False  # it got up to a place, and something stood there


class Silence(NamedTuple):
    """What a neighbour knows of how a bundle's robot fell silent."""

    heard_after: Varint  # whole seconds from the bundle's writing until it last heard that robot
    lease: Tenths  # in place of the bundle's own, if the robot seems dead; otherwise 0

    @property
    def version(self) -> int:
        """The later hearer wins, and of two about as late, the one that had a good link."""
        return min(self.heard_after + 2 * bool(self.lease), 2**32 - 1)


class Settled(NamedTuple):
    """Stands in for a run of one asker's collected tasks, so that their entries can be dropped."""

    span: Varint  # of the serial numbers, from the first
    unsettled: Rest  # the offsets of those that it leaves out, as `U32`s

    @classmethod
    def of(cls, span: int, unsettled: Iterable[int]) -> "Settled":
        return cls(span, b"".join(offset.to_bytes(4, "little") for offset in unsettled))

    def covers(self, offset: int) -> bool:
        return offset < self.span and offset not in _offsets_in(self.unsettled)


@lru_cache(maxsize=16)
def _offsets_in(data: bytes) -> frozenset[int]:
    return frozenset(int.from_bytes(data[at : at + 4], "little") for at in range(0, len(data), 4))
