"""What the robots of a pack say. All is broadcast, and said again until it is no longer news."""

import enum
from typing import NamedTuple

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.tethered.messages import Proposal, TetherReply
from multihop.onboard.wire.codec import U8, U16, U32
from multihop.onboard.wire.frame import Kind, Ticket, message

MOST_POSTS = 10


class PackPhase(enum.IntEnum):
    """The stage that a pack's job has reached, as its terms give it."""

    EXPLORING = 0
    RETURNING = 1
    OVER = 2
    CONCLUDING = 3  # the members stand, and each leaves when it has the new map


class Post(NamedTuple):
    """Where a member is to stand and relay."""

    member: U8
    place: Point


@message(Kind.PACK_TERMS)
class PackTerms(NamedTuple):
    """The coordinator's orders, which every member passes on. A robot that they list joins."""

    job: Ticket
    version: U32
    phase: PackPhase
    home: Point
    robots: tuple[U16, ...]  # a member is an index into this, and the coordinator is the first
    graph: U32 = 0  # that the members add to
    has_fixed_base: bool = False
    posts_relays: bool = False
    stays_linked: bool = False
    focus: Point | None = None  # the frontier that the posts lead to
    posts: tuple[Post, ...] = ()  # from the base outward


class Activity(enum.IntEnum):
    """What a member is doing, as it reports to the rest of the pack."""

    SCOUTING = 0
    WAITING = 1
    TAKING_POST = 2
    POSTED = 3
    REPORTING = 4  # on its way back into touch
    RETURNING = 5  # with nothing left to see
    PARKED = 6
    STUCK = 7  # it has found no way home
    LEFT = 8
    MUSTERING = 9  # with no tether yet
    CLOSING_UP = 10  # on a robot that it is tethered to
    STRANDED = 11  # it has found no way to close up


HOMEWARD = (Activity.RETURNING, Activity.PARKED, Activity.STUCK)


class MemberReport(NamedTuple):
    """What one member was doing `age` ago."""

    member: U8
    age: U16  # in beacon periods
    activity: Activity
    position: Point
    goal: Point
    entries: U16  # how many it has added to the graph
    is_spent: bool = False  # it will soon have to charge, and explores no more


@message(Kind.PACK_NEWS)
class PackNews(NamedTuple):
    """The members' reports that the sender passes on."""

    job: Ticket
    reports: tuple[MemberReport, ...]
    is_farewell: bool = False


class TetherRequest(enum.IntEnum):
    """What a member asks of its parent, when its own way there leads out of range."""

    NONE = 0
    COME = 1
    GIVE_SLACK = 2


@message(Kind.PACK_TIES)
class PackTethers(NamedTuple):
    """What each member of a pack that stays linked tells its neighbours about its tethers."""

    job: Ticket
    serial: U32
    rank: U16  # the lower is the senior
    position: Point
    parent: U16
    courting: U16  # the robot that it has asked to be its next parent
    held_by: tuple[U16, ...]  # the robots whose tethers stop it
    tether_request: TetherRequest
    proposals: tuple[Proposal, ...]
    replies: tuple[TetherReply, ...]
