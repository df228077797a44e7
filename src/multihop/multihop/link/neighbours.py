"""Who is in radio range, as far as their beacons tell.

Hearing a robot says nothing of whether it hears us. Only links that work both ways carry traffic.
"""

from dataclasses import dataclass

from multihop.context import Context
from multihop.link.messages import Beacon

_HISTORY = 16  # beacons over which a link's quality is judged


@dataclass(slots=True)
class Neighbour:
    number: int
    beacon: Beacon
    heard_at: float
    two_way: bool = False
    listed_us_at: float = 0.0
    arrivals: int = 1  # a bit for each recent beacon, newest lowest, set if it arrived

    @property
    def quality(self) -> float:
        """The share of its recent beacons that arrived, doubting a link that is new."""
        recent = self.arrivals % (1 << _HISTORY)
        return recent.bit_count() / min(_HISTORY, self.arrivals.bit_length() + 1)


class NeighbourTable:
    def __init__(self, context: Context) -> None:
        self._me = context.me
        self._timers = context.timers
        self._settings = context.config.link
        self.timeout = (self._settings.missed_beacons + 0.5) * self._settings.beacon_period
        self.heard: dict[int, Neighbour] = {}

    def hear(self, sender: int, beacon: Beacon) -> None:
        now = self._timers.now
        neighbour = self.heard.get(sender)
        if neighbour is None:
            neighbour = self.heard[sender] = Neighbour(sender, beacon, now)
        else:
            gap = (beacon.count - neighbour.beacon.count) % 256
            if gap > 256 - _HISTORY and now - neighbour.heard_at < self._settings.beacon_period:
                return  # overtaken by a later beacon
            arrivals = neighbour.arrivals << gap if gap < _HISTORY else 0  # else it rebooted
            neighbour.arrivals = (arrivals | 1) % (1 << 2 * _HISTORY)
            neighbour.beacon, neighbour.heard_at = beacon, now
        if self._me in beacon.heard:
            neighbour.two_way, neighbour.listed_us_at = True, now
        elif not beacon.heard_more or now - neighbour.listed_us_at > self.timeout:
            neighbour.two_way = False

    def forget_silent(self) -> None:
        oldest = self._timers.now - self.timeout
        for number in [n.number for n in self.heard.values() if n.heard_at < oldest]:
            del self.heard[number]

    def distrust(self, number: int) -> None:
        """It did not answer. Route round it until a beacon says that it hears us."""
        if neighbour := self.heard.get(number):
            neighbour.two_way = False

    def linked(self) -> list[Neighbour]:
        return [neighbour for neighbour in self.heard.values() if neighbour.two_way]

    def link_to(self, number: int) -> Neighbour | None:
        neighbour = self.heard.get(number)
        return neighbour if neighbour and neighbour.two_way else None

    def effort(self, number: int) -> float:
        """The expected tries for a frame and its acknowledgement, relative to the best link."""
        if self._settings.disk:
            return 1.0  # all links are alike, and an estimate would only add noise
        neighbour = self.heard.get(number)
        return max(neighbour.quality if neighbour else 0.0, 1 / _HISTORY) ** -2
