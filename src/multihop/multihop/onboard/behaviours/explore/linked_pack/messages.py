"""What the robots of a linked pack say. Each is a request, sent until it has a receipt."""

from typing import NamedTuple

from multihop.basics.geometry import Point
from multihop.onboard.wire.codec import U32
from multihop.onboard.wire.frame import Kind, message


@message(Kind.LEG)
class Leg(NamedTuple):
    """For a member of a pack: drive straight here, or stay, and look round."""

    serial: U32
    to: Point | None
    last: bool = False


@message(Kind.LEG_REPORT)
class LegReport(NamedTuple):
    serial: U32
    position: Point
    sectors: bytes
