"""A frame is a short header and one message; a message is its kind and its fields."""

import enum
import struct
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from multihop.basics.geometry import Point, Pose
from multihop.onboard.wire.codec import U16, U32, Codec, WireError, codec_for, read_to_end

VERSION = 5
LAST_VERSION = 63  # the envelope has uses for the byte's other two bits
USUAL_FRAME_BYTES = 250  # only users' data makes a longer frame, and only if `frame_size` allows
MAX_FRAME_BYTES = 1400
# The stack leaves this much of every frame unused, for a radio driver's own envelope.
ENVELOPE_BYTES = 24
NOBODY = 0xFFFF  # the one number that is no robot's

_HEADER = struct.Struct("<BBH")  # version, flags, sender
HEADER_BYTES = _HEADER.size
_ADDRESS = struct.Struct("<HH")  # receiver, sequence number
_POINT = struct.Struct("<ff")
_ADDRESSED, _REPEAT, _ACKNOWLEDGES = 1, 2, 4

Message = tuple[Any, ...]
M = TypeVar("M", bound=Message)


class Kind(enum.IntEnum):
    """The byte that says which message a frame carries. A number is never reused."""

    BEACON = 1
    ACK = 2
    GOSSIP = 3
    HAIL = 4
    SEARCH = 10
    STANDING = 11
    ANSWER = 12
    PACKET = 13
    SEEK = 14
    REQUEST = 15
    RECEIPT = 16
    GRADIENT = 20
    ANCHOR = 21
    PAGE = 22
    COMMAND = 23
    IN_TOUCH = 27
    RIGHT_OF_WAY = 28
    STAYING = 29
    CALL_FOR_BIDS = 30
    WALK = 31
    AWARD = 32
    LEASE_REQUEST = 33
    LEASE_REPLY = 34
    RELEASE = 35
    REVOKE = 36
    ENQUIRY = 37
    POLL = 38
    WHY_NO_BID = 39
    MEMBER_STATE = 41
    PROPOSAL = 42
    CONVOY_STATE = 43
    ABSENCE = 44
    PACK_TIES = 49
    ENLIST = 50
    DECLINE = 51
    MOVES = 52
    STEP_REPORTS = 53
    PACK_TERMS = 56
    PACK_NEWS = 57
    CUSTOM = 60
    MANIFEST = 61
    HOLDING = 62
    WHOLE = 63
    REQUEST_TO_SEND = 64
    CLEAR_TO_SEND = 65
    FRAGMENT = 66
    PROBE = 71
    PROBE_REPLY = 72
    REPORTS = 75
    BATCH = 76
    ENTRIES = 80
    PIECE = 81
    PIECES_WANTED = 82
    DIGEST = 83
    RANGES = 84


_BROADCAST, _BEACON = bytes([VERSION, 0]), bytes([Kind.BEACON])
# A burst's frames are not acknowledged one by one, so they name their neighbour after their ticket.
_BURST_KINDS = Kind.REQUEST_TO_SEND, Kind.CLEAR_TO_SEND, Kind.FRAGMENT
_VIA = slice(11, 13)


class Ticket(NamedTuple):
    """Names a job throughout the team. Every frame sent for the job carries it."""

    origin: U16
    number: U32


class Frame(NamedTuple):
    """A decoded frame: its header's fields and its one message."""

    sender: int
    message: Message
    receiver: int | None = None  # None for a broadcast, which is not acknowledged
    sequence: int = 0
    repeat: bool = False  # a retransmission
    acknowledges: tuple[int, int] | None = None  # the sender and sequence of a received frame


_WRITERS: dict[type, tuple[bytes, Callable[[Any], bytes]]] = {}  # with the kind's byte
_CODEC_OF: dict[int, tuple[Codec, str]] = {}  # with the kind's name


def message(kind: Kind) -> Callable[[type[M]], type[M]]:
    """Declares a named tuple to be the message of this kind."""

    def register(record: type[M]) -> type[M]:
        codec = codec_for(record)
        _CODEC_OF[kind] = codec, kind.name
        _WRITERS[record] = bytes([kind]), codec.write
        return record

    return register


def encode_message(content: Message) -> bytes:
    kind, write = _WRITERS[type(content)]
    return kind + write(content)


def decode_message(data: bytes) -> Message:
    if not data or data[0] not in _CODEC_OF:
        raise WireError("unknown kind of message")
    codec, name = _CODEC_OF[data[0]]
    message: Message = read_to_end(codec, name, data, 1)
    return message


def encode(frame: Frame) -> bytes:
    sender, content, receiver, sequence, repeat, acknowledges = frame
    if receiver is None:
        header = _HEADER.pack(VERSION, _REPEAT * repeat, sender)
    else:
        flags = _ADDRESSED + _REPEAT * repeat + _ACKNOWLEDGES * (acknowledges is not None)
        header = _HEADER.pack(VERSION, flags, sender) + _ADDRESS.pack(receiver, sequence)
        header += _ADDRESS.pack(*acknowledges) if acknowledges else b""
    data = header + encode_message(content)
    size = len(data) + ENVELOPE_BYTES
    if size > USUAL_FRAME_BYTES and (
        size > MAX_FRAME_BYTES or data[HEADER_BYTES] != Kind.FRAGMENT or receiver is not None
    ):
        raise WireError(f"a {type(frame.message).__name__} of {len(data)} bytes is too long")
    return data


# Frames are immutable, so the simulator's many hearers of one frame can share one decoding.
@lru_cache(maxsize=256)
def decode(data: bytes) -> Frame:
    if not _HEADER.size < len(data) <= MAX_FRAME_BYTES:
        raise WireError(f"a frame cannot be {len(data)} bytes long")
    version, flags, sender = _HEADER.unpack_from(data)
    if version != VERSION:
        raise WireError(f"wire version {version}, not {VERSION}")
    at, receiver, sequence, acknowledges = _HEADER.size, None, 0, None
    try:
        if flags & _ADDRESSED:
            receiver, sequence = _ADDRESS.unpack_from(data, at)
            at += _ADDRESS.size
        if flags & _ACKNOWLEDGES:
            acknowledges = _ADDRESS.unpack_from(data, at)
            at += _ADDRESS.size
    except struct.error:
        raise WireError("the header is cut short") from None
    if len(data) > USUAL_FRAME_BYTES and data[at] != Kind.FRAGMENT:
        raise WireError(f"only a fragment can be {len(data)} bytes long")
    content, repeat = decode_message(data[at:]), bool(flags & _REPEAT)
    return Frame(sender, content, receiver, sequence, repeat, acknowledges)


def is_beacon(data: bytes) -> bool:
    return data[:2] == _BROADCAST and data[4:5] == _BEACON


def is_command(data: bytes) -> bool:
    return data[:2] == _BROADCAST and data[4:5] == bytes([Kind.COMMAND])


def sender_of(data: bytes) -> int | None:
    """The frame's sender, read from the header alone."""
    return _HEADER.unpack_from(data)[2] if len(data) >= _HEADER.size else None


def addressee_of(data: bytes) -> int | None:
    """The one neighbour that a frame is meant for, or None if others must hear it too."""
    if len(data) < HEADER_BYTES + _ADDRESS.size:
        return None
    if data[1] & _ADDRESSED:
        receiver, acknowledged = data[4:6], data[8:10]
        is_for_two = data[1] & _ACKNOWLEDGES and acknowledged != receiver
        return None if is_for_two else int.from_bytes(receiver, "little")
    return int.from_bytes(data[_VIA], "little") if data[HEADER_BYTES] in _BURST_KINDS else None


def version_complaint(version: int | str) -> str:
    return f"frames of wire version {version}, and this robot's is {VERSION}"


def complaint_about(data: bytes) -> str:
    """The name of the counter for a frame that could not be decoded."""
    is_of_another_version = data and data[0] != VERSION and 0 < data[0] <= LAST_VERSION
    return version_complaint(data[0]) if is_of_another_version else "malformed frames"


def point_as_sent(point: Point | Pose) -> Point:
    return tuple.__new__(Point, _POINT.unpack(_POINT.pack(point[0], point[1])))


def is_newer(number: int, than: int) -> bool:
    """Orders one robot's serial numbers. They start at random, so a far jump is a reboot."""
    return (than - number) % 2**32 >= 2**20
