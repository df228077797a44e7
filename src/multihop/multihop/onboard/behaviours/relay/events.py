"""What robots tell their hosts about a relay chain."""

from dataclasses import dataclass

from multihop.onboard.events import Event, JobEnded, JobProgress


@dataclass(frozen=True)
class RelayProgress(JobProgress):
    """On a chain's root."""

    is_periodic = True

    mustering: bool
    members: int
    in_chain: int
    distance_left: float  # of the leader with farthest to go to its waypoint


@dataclass(frozen=True)
class RelayEnded(JobEnded):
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
