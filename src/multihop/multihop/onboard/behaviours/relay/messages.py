"""The entries that a chain's robots replicate, whatever its rule."""

import enum
from typing import NamedTuple

from multihop.basics.causes import Cause, Trouble
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.rules import Rule
from multihop.onboard.wire.codec import U16, U32, Robots


class ChainPhase(enum.IntEnum):
    """The stage that a chain has reached, as its orders give it."""

    MUSTER = 0  # the root has yet to hear from all whom the rule needs
    UNDER_WAY = 1
    RELEASED = 2


class Brief(NamedTuple):
    """A leader's next few waypoints."""

    leader: U16
    first: U16  # how many come before these
    total: U16
    waypoints: tuple[Point, ...]


class ChainOrders(NamedTuple):
    """What the root asks of the chain's robots."""

    request: U32  # the number of the root's job that set these goals
    phase: ChainPhase
    rule: Rule
    base: Point  # where the root was when it was asked
    briefs: tuple[Brief, ...]
    followers: Robots | None  # None for all
    pause: float
    as_needed: bool
    redundant: bool
    can_spare: bool = False  # the waypoints that are left need no more relays


class Hindrance(enum.IntEnum):
    """Why a leader did not reach a waypoint."""

    NONE = 0
    NO_PATH = 1
    OUT_OF_RELAYS = 2
    FOLLOWERS_STUCK = 3
    BLOCKED = 4
    OUT_OF_TOUCH = 5

    def explained(self, leader: str, shortfall: float) -> Trouble:
        cause, words = _MEANINGS.get(self, _MEANINGS[Hindrance.OUT_OF_RELAYS])
        return Trouble(
            cause, words.format(f"{leader} got no nearer than {shortfall:.2f} m"), leader
        )


_MEANINGS = {
    Hindrance.NO_PATH: (
        Cause.NO_PATH,
        "a goal is out of reach: {}, since the map has no way there",
    ),
    Hindrance.OUT_OF_RELAYS: (
        Cause.OUT_OF_RANGE,
        "a goal is out of reach: {}, with every relay in use",
    ),
    Hindrance.FOLLOWERS_STUCK: (Cause.BLOCKED, "the followers could not keep up: {}"),
    Hindrance.BLOCKED: (Cause.BLOCKED, "the way is blocked: {}"),
    Hindrance.OUT_OF_TOUCH: (Cause.OUT_OF_RANGE, "the link to the root was lost: {}"),
}


class LeaderReport(NamedTuple):
    """How far a leader has got."""

    request: U32
    position: Point
    done: U16 = 0  # waypoints
    distance_left: float = 0.0
    shortfall: float = 0.0  # metres from the waypoint that it missed by most
    missed: U16 = 0  # which waypoint that was
    hindrance: Hindrance = Hindrance.NONE
    is_linked: bool = False  # it has measured a way to the root
    serving: Robots = ()  # with `as_needed`, the followers that it wants


class MemberRole(enum.IntEnum):
    """What a robot is to a chain. `SPARE` and `BUSY` robots are not in it."""

    ROOT = 0
    RELAY = 1  # it links those beyond it
    FOLLOWER = 2  # nobody depends on it yet
    LEADER = 3
    SPARE = 4  # it is free, and would serve if asked
    BUSY = 5


class FollowerStatus(NamedTuple):
    """What a follower says of itself, where a leader chooses among the followers."""

    role: MemberRole
    position: Point
    needs_relief: bool = False  # it will soon have to charge
