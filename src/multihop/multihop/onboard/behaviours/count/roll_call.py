"""The roll call: each robot's latest heartbeat, with its battery and values at that time.

Robots merge rolls by keeping the later beat, so it does not matter how many ways a row comes, and
no tree has to hold still. A robot is present while later beats of it keep coming, however far away
it is. One that has rebooted hears its own last beat, which goes round even when it is silent,
and counts on from there.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.onboard.behaviours.count.events import Aggregate
from multihop.onboard.context import Context
from multihop.onboard.network.link.link import Link
from multihop.onboard.wire.codec import U16, WireError
from multihop.onboard.wire.frame import Kind, message

MAX_ROLL = 2000  # robots; each of them keeps a row for every other

_PAGE_BYTES = 216
_FULL_BATTERY = 200
_SILENT, _UNKNOWN = 254, 255  # in place of a battery level


def row_type(values: int) -> "np.dtype[np.void]":
    """A value that the robot lacks is NaN."""
    return np.dtype([("beat", "<u2"), ("battery", "u1"), ("values", "<f4", (values,))])


def rows_per_page(values: int) -> int:
    return _PAGE_BYTES // row_type(values).itemsize


@message(Kind.ROLL)
class RollPage(NamedTuple):
    first: U16  # robot
    rows: bytes  # see `Roll`


@dataclass(frozen=True)
class Census:
    """The team, as far as one robot knows."""

    present: int
    silent: tuple[str, ...]
    lowest_battery: float
    lowest_battery_robot: str
    values: tuple[Aggregate, ...]


class Roll:
    def __init__(self, context: Context, link: Link) -> None:
        self._context, self._link = context, link
        robots, values = len(context.team), len(context.team.values)
        self._rows = np.zeros(robots, row_type(values))
        self._rows["battery"] = _UNKNOWN
        self._beat = 0
        self._refreshed_at = np.full(robots, -math.inf)
        self._page_rows = rows_per_page(values)
        self._pages = math.ceil(robots / self._page_rows)
        self._page = context.me % self._pages  # so that neighbours read out different pages
        self._patience = self._pages * link.neighbours.timeout

    def read_out(self) -> None:
        self._beat = (self._beat + 1) % 2**16
        self._sign()
        self._page = (self._page + 1) % self._pages
        first = self._page * self._page_rows
        places = slice(first, first + self._page_rows)
        rows = self._rows[places].copy()
        rows["battery"][~self._is_present(places) & (rows["battery"] != _UNKNOWN)] = _SILENT
        self._link.broadcast(RollPage(first, rows.tobytes()))

    def hear(self, page: RollPage) -> None:
        count, rest = divmod(len(page.rows), self._rows.itemsize)
        if rest or page.first + count > len(self._rows):
            raise WireError("the roll of another team")
        rows = np.frombuffer(page.rows, self._rows.dtype)
        places, me = slice(page.first, page.first + count), self._context.me - page.first
        ours = self._rows[places]
        is_later = (rows["beat"] - ours["beat"]).astype(np.int16) > 0
        is_news = (is_later | (ours["battery"] == _UNKNOWN)) & (rows["battery"] != _UNKNOWN)
        if 0 <= me < count and is_news[me]:
            self._beat = int(rows["beat"][me])
        ours[is_news] = rows[is_news]
        is_alive = is_news & (rows["battery"] <= _FULL_BATTERY)
        self._refreshed_at[places][is_alive] = self._context.timers.now

    def census(self) -> Census:
        self._sign()
        team, is_present = self._context.team, self._is_present(slice(None))
        present, rows = np.flatnonzero(is_present), self._rows[is_present]
        weakest = int(rows["battery"].argmin())
        aggregates = []
        for name, column in zip(team.values, rows["values"].T, strict=True):
            if len(known := column[np.isfinite(column)].astype(float)):
                figures = map(float, (known.sum(), known.min(), known.max()))
                aggregates.append(Aggregate(name, len(known), *figures))
        return Census(
            len(present),
            tuple(team.robots[number] for number in np.flatnonzero(~is_present)),
            int(rows["battery"][weakest]) / _FULL_BATTERY,
            team.robots[present[weakest]],
            tuple(aggregates),
        )

    def _sign(self) -> None:
        context, me = self._context, self._context.me
        self._refreshed_at[me] = context.timers.now
        values = [context.values.get(name, math.nan) for name in context.team.values]
        self._rows[me] = self._beat, round(context.battery * _FULL_BATTERY), values

    def _is_present(self, places: slice) -> NDArray[np.bool_]:
        is_fresh = self._refreshed_at[places] > self._context.timers.now - self._patience
        return np.logical_and(is_fresh, self._rows["battery"][places] <= _FULL_BATTERY)
