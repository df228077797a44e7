"""What robots say about trees. Each is broadcast once a beacon period."""

from typing import NamedTuple

from multihop.basics.geometry import Point
from multihop.onboard.wire.codec import U16, U32
from multihop.onboard.wire.frame import Kind, Ticket, message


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
