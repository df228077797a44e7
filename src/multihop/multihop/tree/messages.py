"""What robots say about trees, the roll and commands. Each is broadcast once a beacon period."""

from typing import NamedTuple

from multihop.geometry import Point
from multihop.wire.codec import U16, U32
from multihop.wire.frame import Kind, Ticket, message


@message(Kind.GRADIENT)
class Gradient(NamedTuple):
    """The paper's public variables."""

    job: Ticket
    stamp: U32  # the newest that has come from the root
    position: Point
    hops: U16
    parent: U16
    tree_distance: float
    partial_sum: float


@message(Kind.ANCHOR)
class Anchor(NamedTuple):
    """Where the root was when it issued this stamp."""

    job: Ticket
    stamp: U32
    root: Point


@message(Kind.ROLL)
class RollPage(NamedTuple):
    first: U16  # robot
    rows: bytes  # see `Roll`


class Summons(NamedTuple):
    place: Point  # where the caller stands and waits
    robots: tuple[U16, ...]  # none for all
    by_midpoints: bool


@message(Kind.COMMAND)
class Directive(NamedTuple):
    """The team's standing command. With neither `halt` nor a summons, it means: carry on."""

    job: Ticket
    version: U32
    age: float
    timeout: float
    halt: bool
    summons: Summons | None
    first: U16 = 0  # robot
    obeyed: bytes = b""  # a bit for each robot, from the first
