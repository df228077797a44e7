"""Seeded teams of the papers' point robots."""

import random
from collections.abc import Iterable, Sequence
from typing import Any

from multihop.basics.geometry import Point
from multihop.experiments.sizing import degree_in_square
from multihop.scenario.jobs.kinds import Job
from multihop.scenario.placement import hop_counts
from multihop.scenario.radio_section import RadioSettings
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import RobotEntry, RobotSection

RANGE = 4.0


def side_for(robots: int, degree: float) -> float:
    """Of the square in which uniform robots have this many neighbours on average."""
    low, high = 0.0, 1.0  # the range, as a share of the side
    for _ in range(40):
        share = (low + high) / 2
        low, high = (share, high) if degree_in_square(robots, 1, share) < degree else (low, share)
    return RANGE / low


def scatter(chance: random.Random, count: int, side: float) -> list[Point]:
    return [Point(chance.uniform(0, side), chance.uniform(0, side)) for _ in range(count)]


def connected_team(chance: random.Random, robots: int, degree: float) -> list[Point]:
    while True:
        points = scatter(chance, robots, side_for(robots, degree))
        if len(hop_counts(points, RANGE)) == robots:
            return points


def scenario_of(
    points: Sequence[Point],
    jobs: Iterable[Job] = (),
    radio: dict[str, Any] | None = None,
    **rest: Any,
) -> Scenario:
    """Robots are named by their index."""
    rest.setdefault("robots", tuple(RobotEntry(str(i), at) for i, at in enumerate(points)))
    rest.setdefault("robot", RobotSection("point"))
    settings: dict[str, Any] = {"range": RANGE, **(radio or {})}
    return Scenario(radio=RadioSettings(**settings), jobs=tuple(jobs), **rest)
