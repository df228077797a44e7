"""What robots report to a watcher, as it goes on the air."""

import enum
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

from multihop.onboard.network.link.neighbours import Neighbour
from multihop.onboard.wire.codec import U8, Codec, Robots, Varint, codec_for, packed, unpacked
from multihop.onboard.wire.frame import Kind, message

FULL = 200  # the value of a full battery, or of a link that loses nothing
TURN = 256  # the steps of a heading in a full turn
STOPPED, FAULTY, DUTY_BITS = 0x80, 0x40, 0x3F  # in a pulse's `state`; a duty of 0 is none
NO_ROUTE = 255  # in place of a number of hops
DOUBT_STEP, LOST = 0.02, 255  # the metres in each unit of a pulse's `doubt`, and its highest
MOST_FAULTS, MOST_PARTS = 4, 32

I16 = Annotated[int, "h"]


class Mode(enum.IntEnum):
    """What a watcher's call asks for. It is the call's two lowest bits, under a serial number."""

    PULSES = 0
    ASKING = 1  # for everything, at once
    ENDED = 3

    @staticmethod
    def of(call: int) -> int:
        return call & 3


class ChainRole(enum.IntEnum):
    """A robot's role in a relay chain, as it is encoded."""

    LEADER = 0
    INNER = 1
    OUTER = 2


class ChainPart(NamedTuple):
    """A robot's place in a relay chain."""

    role: ChainRole
    parent: Varint | None


class Occupation(NamedTuple):
    """What a robot is doing, which only its behaviours know."""

    duty: int = 0  # its code
    is_stopped: bool = False
    chain: ChainPart | None = None


class Heard(NamedTuple):
    """How well a robot hears one neighbour."""

    sender: Varint
    delivery: U8
    rssi: U8  # in dB below a milliwatt; 0 if the radio does not tell

    @classmethod
    def of(cls, neighbour: Neighbour) -> "Heard":
        rssi = min(max(round(-neighbour.rssi), 1), 200) if neighbour.rssi else 0
        return cls(neighbour.number, round(FULL * neighbour.delivery), rssi)


class Pulse(NamedTuple):
    """A robot's regular heartbeat for a watcher."""

    x: I16  # in the status table's steps
    y: I16
    heading: U8
    battery: U8
    state: U8
    hops: U8
    via: Varint  # its parent in the tree, which is to tell the watcher if it stops hearing it
    delivery: U8  # of the link from `via`
    chain: ChainPart | None
    doubt: U8 = 0  # how wrong its place may be; 0 if it takes its pose on trust


class Unheard(NamedTuple):
    """Says that a robot's parent has stopped hearing it. It is dated when it was last heard."""

    witness: Varint


class FaultText(NamedTuple):
    """One of a robot's faults or warnings, in words."""

    part: U8
    parts: U8
    text: bytes


class Hearing(NamedTuple):
    """Some or all of the neighbours that a robot hears."""

    part: U8
    parts: U8
    heard: tuple[Heard, ...]


Subject = Pulse | Unheard | FaultText | Hearing
SUBJECTS = Pulse, Unheard, FaultText, Hearing  # in the order of their tags


def _write_tagged(subject: Subject) -> bytes:
    return bytes([SUBJECTS.index(type(subject))]) + packed(subject)


def _read_tagged(data: bytes, at: int) -> tuple[Any, int]:
    return codec_for(SUBJECTS[data[at]]).read(data, at + 1)


class Report(NamedTuple):
    """One piece of news about one robot. A later one on the same subject replaces it."""

    robot: Varint
    age: Varint  # in quarters of a beacon period, rounded up
    subject: Annotated[Subject, Codec(_write_tagged, _read_tagged)]

    def names(self) -> list[int]:
        """The number of every robot that it mentions."""
        match self.subject:
            case Pulse(via=via, chain=chain):
                return [self.robot, via, (chain.parent or 0) if chain else 0]
            case Unheard(witness=witness):
                return [self.robot, witness]
            case Hearing(heard=heard):
                return [self.robot, *(each.sender for each in heard)]
        return [self.robot]


@message(Kind.REPORTS)
class Reports(NamedTuple):
    """The sender's place in a watcher's tree, and news for its parent there to pass on."""

    watcher: Varint
    call: U8  # the watcher's latest
    hops: U8
    cost: Varint  # of the sender's route to the watcher, in quarters of a transmission
    parent: Varint  # or the sender itself, if it has none
    acknowledged: Robots = ()  # the children whose last reports it has taken
    reports: tuple[Report, ...] = ()


@message(Kind.BATCH)
class ReportBatch(NamedTuple):
    """Reports that could not ride on a beacon."""

    watcher: Varint
    reports: tuple[Report, ...]


@lru_cache(maxsize=256)  # so the simulator's many hearers of one beacon share one reading
def reports_in(trailer: bytes) -> Reports:
    return unpacked(Reports, trailer)
