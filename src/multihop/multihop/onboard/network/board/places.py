"""Where each robot was, and how long ago. That bounds where it can be now.

An age is a duration, so no clocks are compared. It is rounded up, and each hop adds the time that a
frame may spend on its way.
"""

import math

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point
from multihop.onboard.context import Context
from multihop.onboard.network.board.page import AGES, BUSY, STEP, WRAP, codes_of
from multihop.onboard.network.link.beacons import Beacons
from multihop.onboard.network.link.link import Link

_ANY = 0xFFFF  # the capabilities of a robot that has not been heard of


class Places:
    def __init__(self, context: Context, link: Link, beacons: Beacons) -> None:
        robots = len(context.team)
        self.capabilities = np.full(robots, _ANY, np.uint16)
        self.is_busy = np.zeros(robots, bool)
        self._context, self._neighbours, self._beacons = context, link.neighbours, beacons
        self._steps = np.zeros((robots, 2), np.int16)
        self._sampled_at = np.full(robots, -math.inf)
        # Never 0, since even a station may be anywhere until it has been heard of.
        self._speeds = np.array(
            [context.config.body_of(n).max_speed or 1e-9 for n in range(robots)]
        )
        self._on_its_way = context.config.link.hop_timeout

    def seen_from(self, place: Point) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The way from there to where each robot was, and the farthest that it can have gone."""
        self._read_beacons()
        ways = (self._steps * STEP - place + WRAP / 2) % WRAP - WRAP / 2
        ages = self._context.timers.now - self._sampled_at
        return ways, STEP + self._speeds * ages

    def write(self, rows: NDArray[np.void], which: slice) -> None:
        self._read_beacons()
        rows["place"], rows["state"] = self._steps[which], BUSY * self.is_busy[which]
        rows["age"] = codes_of(self._context.timers.now - self._sampled_at[which], AGES)
        if self._context.team.capabilities:
            rows["capabilities"] = self.capabilities[which]

    def merge(self, rows: NDArray[np.void], which: slice) -> None:
        sampled_at = self._context.timers.now - self._on_its_way - AGES.take(rows["age"])
        is_news = sampled_at > self._sampled_at[which]
        np.copyto(self._sampled_at[which], sampled_at, where=is_news)
        np.copyto(self._steps[which], rows["place"], where=is_news[:, None])
        np.copyto(self.is_busy[which], rows["state"] >= BUSY, where=is_news)
        if "capabilities" in (rows.dtype.names or ()):
            np.copyto(self.capabilities[which], rows["capabilities"], where=is_news)

    def _read_beacons(self) -> None:
        context = self._context
        heard = [
            (n.number, n.heard_at - self._on_its_way, n.beacon.status)
            for n in self._neighbours.heard.values()
        ]
        for robot, at, status in [*heard, (context.me, context.timers.now, self._beacons.status())]:
            if at > self._sampled_at.item(robot):
                self._sampled_at[robot], self.is_busy[robot] = at, status.busy
                self._steps[robot] = [
                    (round(c / STEP) + 2**15) % 2**16 - 2**15 for c in status.position
                ]
                self.capabilities[robot] = status.capabilities
