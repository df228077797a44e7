"""The roll call: what the board says of the team."""

from dataclasses import dataclass

import numpy as np

from multihop.onboard.behaviours.count.events import Aggregate
from multihop.onboard.config import Team
from multihop.onboard.network.board.board import Board
from multihop.onboard.network.board.page import FULL_BATTERY

MAX_ROLL = 2000  # robots; each of them keeps a row for every other


@dataclass(frozen=True)
class Census:
    """The team, as far as one robot knows."""

    present: int
    silent: tuple[str, ...]
    lowest_battery: float
    lowest_battery_robot: str
    values: tuple[Aggregate, ...]


def census_of(board: Board, team: Team) -> Census:
    is_present = board.is_present() & (board.batteries <= FULL_BATTERY)
    present = np.flatnonzero(is_present)
    weakest = int(present[board.batteries[present].argmin()])
    aggregates = []
    for name, column in zip(team.values, board.values[present].T, strict=True):
        if len(known := column[np.isfinite(column)].astype(float)):
            figures = map(float, (known.sum(), known.min(), known.max()))
            aggregates.append(Aggregate(name, len(known), *figures))
    return Census(
        len(present),
        tuple(team.robots[number] for number in np.flatnonzero(~is_present)),
        board.batteries.item(weakest) / FULL_BATTERY,
        team.robots[weakest],
        tuple(aggregates),
    )
