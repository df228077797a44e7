"""What robots say about a command. It is broadcast once a beacon period."""

from typing import NamedTuple

from multihop.basics.geometry import Point
from multihop.onboard.wire.codec import U16, U32
from multihop.onboard.wire.frame import Kind, Ticket, message


class Recall(NamedTuple):
    place: Point  # where the caller stands and waits
    robots: tuple[U16, ...]  # none for all
    by_midpoints: bool


@message(Kind.COMMAND)
class StandingCommand(NamedTuple):
    """The team's standing command. With neither `halt` nor a recall, it means: carry on."""

    job: Ticket
    version: U32
    age: float
    timeout: float
    halt: bool
    recall: Recall | None
    first: U16 = 0  # robot
    obeyed: bytes = b""  # a bit for each robot, from the first
