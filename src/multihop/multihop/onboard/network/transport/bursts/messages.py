"""A burst's frames. They are broadcast, so that all in earshot know to keep out of its way."""

from typing import NamedTuple

from multihop.onboard.wire.codec import I8, U8, U16, U32, Rest
from multihop.onboard.wire.frame import (
    ENVELOPE_BYTES,
    USUAL_FRAME_BYTES,
    Frame,
    Kind,
    Ticket,
    encode,
    message,
)

LONGEST_BURST = 32  # fragments; each has a bit in `ClearToSend.arrived`


@message(Kind.REQUEST_TO_SEND)
class RequestToSend(NamedTuple):
    job: Ticket
    via: U16  # the neighbour that is asked
    to: U16  # the transfer's receiver
    priority: I8
    fragments: U8
    seconds: float  # that they will take
    has_more: bool
    hops: U8 = 0  # that they have come


@message(Kind.CLEAR_TO_SEND)
class ClearToSend(NamedTuple):
    """It also acknowledges the last burst. With no `seconds`, that is all that it does."""

    job: Ticket
    via: U16  # the neighbour that asked
    burst: U8
    arrived: U32  # a bit for each fragment, by its `left`
    seconds: float
    is_prompt: bool = False  # sent on the burst's last fragment, and so no answer to a request


@message(Kind.FRAGMENT)
class Fragment(NamedTuple):
    job: Ticket
    via: U16
    burst: U8
    left: U8  # to come in this burst
    place: U32  # in its message
    data: Rest


_OVERHEAD = ENVELOPE_BYTES + len(encode(Frame(0, Fragment(Ticket(0, 0), 0, 0, 0, 0, b""))))


def fragment_bytes(frame_size: int) -> int:
    return frame_size - _OVERHEAD


LEAST_FRAGMENT_BYTES = fragment_bytes(USUAL_FRAME_BYTES)
