"""What a robot tells its host."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from multihop.geometry import Point
from multihop.wire.frame import Ticket


@dataclass(frozen=True)
class Event:
    job: Ticket


def as_message(event: Event, name_of: Callable[[int], str]) -> dict[str, Any]:
    """The fields of a `multihop_msgs/Event`, but for its stamp."""
    details = {name: value for name, value in vars(event).items() if name != "job"}
    return {
        "kind": type(event).__name__,
        "origin": name_of(event.job.origin),
        "job": event.job.number,
        "details": json.dumps(details, default=bytes.hex),
    }


@dataclass(frozen=True)
class TaskProgress(Event):
    """On the collector: a new round, a wait for a free robot, or news from the winner."""

    state: Literal["auctioning", "waiting", "assigned"]
    winner: str = ""
    distance_left: float = 0.0


@dataclass(frozen=True)
class TaskEnded(Event):
    """On the collector, once for each dispatch."""

    ok: bool
    winner: str = ""
    reason: str = ""


@dataclass(frozen=True)
class TaskWon(Event):
    """On the winner, which does nothing until the collector grants it a lease."""


@dataclass(frozen=True)
class TaskHeld(Event):
    """On the winner, as it starts or resumes work."""

    leased: bool = True  # False if it goes on alone, having lost its collector


@dataclass(frozen=True)
class TaskPaused(Event):
    """On the winner: its lease ran out, so it has stopped."""


@dataclass(frozen=True)
class TaskDropped(Event):
    """On the winner, which has given the task up."""

    reason: str


@dataclass(frozen=True)
class TaskDone(Event):
    """On the winner, at the event."""


@dataclass(frozen=True)
class RelayProgress(Event):
    """On a chain's root."""

    mustering: bool
    members: int
    in_chain: int
    distance_left: float  # of the leader with farthest to go to its waypoint


@dataclass(frozen=True)
class RelayEnded(Event):
    """On the root, once for each request."""

    ok: bool
    reason: str = ""
    replaced: bool = False  # by a request with other goals


@dataclass(frozen=True)
class WaypointEnded(Event):
    """On a leader."""

    index: int
    reached: bool


@dataclass(frozen=True)
class RoleChanged(Event):
    """On any member. Its job is the chain itself, which may outlast several requests."""

    role: str  # leader, inner, outer or free
    parent: str = ""


@dataclass(frozen=True)
class ExploreProgress(Event):
    """On the base, when the team has lined up and after each team move."""

    steps: int
    visited: int
    members: tuple[str, ...]  # from the base outward


@dataclass(frozen=True)
class ExploreEnded(Event):
    """On the base, once."""

    ok: bool
    reason: str = ""
    missed: tuple[Point, ...] = ()  # the centres of the cells that nobody entered


@dataclass(frozen=True)
class MessageReceived(Event):
    sender: str
    data: bytes
    hops: int
    topic: str = ""  # of the tunnel it came through, if any


@dataclass(frozen=True)
class SendEnded(Event):
    """On the sender, once for each send."""

    ok: bool
    receiver: str = ""
    hops: int = 0
    reason: str = ""


class Aggregate(NamedTuple):
    """Of a named value, over the robots that are present and have one."""

    name: str
    robots: int
    sum: float
    minimum: float
    maximum: float


@dataclass(frozen=True)
class CountProgress(Event):
    """On the root, each round. Convergecast gives the head count alone."""

    present: int
    silent: tuple[str, ...] = ()
    lowest_battery: float | None = None
    lowest_battery_robot: str = ""
    values: tuple[Aggregate, ...] = ()


@dataclass(frozen=True)
class CountEnded(Event):
    """On the root, once."""

    ok: bool
    reason: str = ""


@dataclass(frozen=True)
class DistanceEstimated(Event):
    """On each other robot of a tree, each round: its way to the root."""

    distance: float


@dataclass(frozen=True)
class Obeyed(Event):
    """On a robot that has stopped, resumed or come home."""

    halted: bool  # it now stands still until it is told to resume


@dataclass(frozen=True)
class CommandProgress(Event):
    """On the robot that gave it, as others confirm."""

    awaited: tuple[str, ...]


@dataclass(frozen=True)
class CommandEnded(Event):
    """On the robot that gave it, once."""

    ok: bool
    reason: str = ""
    awaited: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reported(Event):
    """By a user's own protocol."""

    protocol: str
    values: dict[str, Any]
