"""What the robots of a chain say to each other. Each is a request, sent until it has a receipt."""

from typing import NamedTuple

from multihop.basics.geometry import Point
from multihop.onboard.wire.codec import U16, U32
from multihop.onboard.wire.frame import Kind, message
from multihop.onboard.wire.trouble_records import TroubleRecord

# A move is a byte: one of these, or an index into `DIRECTIONS`.
STAY, LINE_UP, DISMISS = 4, 5, 6
# A step report is a byte. The low four bits are the walls seen, in the order of `DIRECTIONS`.
LOOKED, BLOCKED, SPENT = 16, 32, 64  # the last: it will soon have to charge


@message(Kind.ENLIST)
class Enlist(NamedTuple):
    """The base asks a robot to join, and tells it the layout of the grid."""

    base: Point
    cell: float
    slot: Point  # where this robot stands when it is in the base's cell
    leeway: float
    room_at_base: float


@message(Kind.DECLINE)
class Decline(NamedTuple):
    """The robot has another duty, or has rebooted and knows nothing of this."""

    refusal: TroubleRecord | None = None


@message(Kind.MOVES)
class Moves(NamedTuple):
    """Goes down the chain. The receiver takes the first move, and passes on the rest."""

    serial: U32
    members: tuple[U16, ...]
    moves: bytes


@message(Kind.STEP_REPORTS)
class StepReports(NamedTuple):
    """Comes up the chain, a byte longer at each robot. It is short if the chain is broken."""

    serial: U32
    reports: bytes
