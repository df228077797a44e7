"""What a measured chain's robots tell their neighbours."""

from typing import NamedTuple

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.messages import MemberRole
from multihop.onboard.wire.codec import U16
from multihop.onboard.wire.frame import NOBODY, Kind, Ticket, message


@message(Kind.CONVOY_STATE)
class ConvoyState(NamedTuple):
    """What each robot in the chain broadcasts to its neighbours in every round."""

    chain: Ticket
    role: MemberRole
    rank: U16  # a relay depends only on those of lower rank, so there can be no loop
    is_settled: bool  # a relay that has found its place
    is_linked: bool
    margin: float  # of its uplink, in dB
    uplinks: tuple[U16, ...]
    left: float = 0.0  # metres to the scout's goal, which gives the order of the file
    goal: Point | None = None  # only the scout gives one
    to_stay: U16 = NOBODY  # the follower that the scout is leaving behind
    is_retreating: bool = False
    is_calling: bool = False  # the scout can go no farther alone, so even those ahead must come
    relieves: U16 = NOBODY  # the relay whose place this one has taken
