"""What robots tell their hosts about an exploration."""

from dataclasses import dataclass

from multihop.basics.geometry import Point
from multihop.onboard.events import JobEnded, JobProgress


@dataclass(frozen=True)
class ExploreProgress(JobProgress):
    """The base reports this when the team has lined up, and after each step."""

    steps: int
    visited: int
    members: tuple[str, ...]  # from the base outward
    area: float = 0.0  # of floor that a pack has seen, in square metres


@dataclass(frozen=True)
class ExploreEnded(JobEnded):
    """The end of an exploration, which the base reports exactly once."""

    missed: tuple[Point, ...] = ()  # the cells that nobody entered, or a pack's frontiers
    why_missed: str = ""  # only a pack gives this and the rest
    consistency: float | None = None  # the share of keyframes that no other visit disputes
    unmerged: tuple[str, ...] = ()  # robots with a map of their own that never joined the team's
    warnings: tuple[str, ...] = ()
    is_site_map: bool = False  # the team now drives by what it found
