"""Who is in radio range, as far as their beacons tell.

Hearing a robot says nothing of whether it hears us. Only links that work both ways carry traffic.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from multihop.context import Context
from multihop.geometry import Point, Pose
from multihop.link.messages import USUAL_PACE, Beacon

_HISTORY = 16  # beacons over which a link's quality is judged
_SETTLING_BEACONS = 4
_STRONG_EFFORT = 5.0
_STANDING_STILL = 0.01
_SILENCE_IN_MOTION = 1 / 3  # of the time-out; between robots that move, it suggests a wall


@dataclass(slots=True)
class Neighbour:
    number: int
    beacon: Beacon
    heard_at: float
    heard_from: Pose  # our own, then
    earlier: tuple[Beacon, float] | None = None  # the beacon before, and when it came
    two_way: bool = False
    listed_us_at: float = 0.0
    arrivals: int = 1  # a bit for each recent beacon, newest lowest, set if it arrived

    @property
    def is_moving(self) -> bool:
        return bool(self.earlier and self.earlier[0].status.position != self.beacon.status.position)

    def position_at(self, now: float) -> Point:
        """Where it would be if it had kept the velocity of its last two beacons."""
        last = self.beacon.status.position
        if self.earlier is None or self.earlier[1] >= self.heard_at:
            return last
        before = self.earlier[0].status.position
        ahead = (now - self.heard_at) / (self.heard_at - self.earlier[1])
        return Point(last.x + (last.x - before.x) * ahead, last.y + (last.y - before.y) * ahead)

    @property
    def delivery(self) -> float:
        """The share of its recent beacons that arrived."""
        return self.arrivals.bit_count() / self.arrivals.bit_length()

    @property
    def quality(self) -> float:
        """Much the same, but quicker to change, and doubting a link that is new."""
        recent = self.arrivals % (1 << _HISTORY)
        return recent.bit_count() / min(_HISTORY, self.arrivals.bit_length() + 1)


class NeighbourTable:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._me = context.me
        self._timers = context.timers
        self._settings = context.config.link
        self._period = self._settings.beacon_period
        self.timeout = (self._settings.missed_beacons + 0.5) * self._settings.beacon_period
        self.heard: dict[int, Neighbour] = {}
        self._booted_at = context.timers.now

    @property
    def is_settled(self) -> bool:
        """Until it is, an absent robot may be one that has not been heard yet.

        That takes a few beacons if all is going well, and as long as ageing out if any were lost.
        """
        settings = self._settings
        age = self._timers.now - self._booted_at - settings.hop_timeout
        age -= (settings.knowledge_hops - 1) * self._period
        if age >= (settings.missed_beacons - 1) * self._period:
            return True
        flawless = all(n.two_way and not n.arrivals & (n.arrivals + 1) for n in self.heard.values())
        enough = all(n.arrivals.bit_length() >= _SETTLING_BEACONS - 1 for n in self.heard.values())
        return age >= _SETTLING_BEACONS * self._period and bool(self.heard) and flawless and enough

    def when_settled(self, callback: Callable[[], None]) -> None:
        if self.is_settled:
            callback()
        else:
            self._timers.after(
                self._settings.beacon_period / 4, lambda: self.when_settled(callback)
            )

    def hear(self, sender: int, beacon: Beacon) -> None:
        now = self._timers.now
        neighbour = self.heard.get(sender)
        if neighbour is None:
            neighbour = self.heard[sender] = Neighbour(sender, beacon, now, self._context.pose)
        else:
            gap = (beacon.serial - neighbour.beacon.serial) % 256
            if gap > 256 - _HISTORY and now - neighbour.heard_at < self._settings.beacon_period:
                return  # overtaken by a later beacon
            arrivals = neighbour.arrivals << gap if gap < _HISTORY else 0  # else it rebooted
            neighbour.arrivals = (arrivals | 1) % (1 << 2 * _HISTORY)
            neighbour.earlier = neighbour.beacon, neighbour.heard_at
            neighbour.beacon, neighbour.heard_at = beacon, now
            neighbour.heard_from = self._context.pose
        if self._me in beacon.heard:
            neighbour.two_way, neighbour.listed_us_at = True, now
        elif not beacon.heard_more or now - neighbour.listed_us_at > self.timeout:
            neighbour.two_way = False

    def forget_silent(self) -> None:
        now, timeout = self._timers.now, self.timeout
        for neighbour in [n for n in self.heard.values() if n.heard_at < now - timeout]:
            if neighbour.heard_at < now - timeout * neighbour.beacon.pace / USUAL_PACE:
                del self.heard[neighbour.number]

    def distrust(self, number: int) -> None:
        """It did not answer. Route round it until a beacon says that it hears us."""
        if neighbour := self.heard.get(number):
            neighbour.two_way = False

    def linked(self) -> list[Neighbour]:
        return [n for n in self.heard.values() if n.two_way and not self.has_left(n.number)]

    def link_to(self, number: int) -> Neighbour | None:
        neighbour = self.heard.get(number)
        return neighbour if neighbour and neighbour.two_way and not self.has_left(number) else None

    def is_strong(self, number: int) -> bool:
        return self.link_to(number) is not None and self.effort(number) <= _STRONG_EFFORT

    def has_left(self, number: int) -> bool:
        """Whether motion has probably broken the link. Silence alone is put down to loss."""
        neighbour, now = self.heard.get(number), self._timers.now
        if neighbour is None:
            return False
        if neighbour.heard_from is self._context.pose and not neighbour.is_moving:
            return False
        here, there = self._context.pose.point, neighbour.position_at(now)
        here_then, there_then = neighbour.heard_from.point, neighbour.beacon.status.position
        if math.dist(here, here_then) + math.dist(there, there_then) < _STANDING_STILL:
            return False
        slowness = max(1.0, neighbour.beacon.pace / USUAL_PACE)
        if now - neighbour.heard_at > _SILENCE_IN_MOTION * self.timeout * slowness:
            return True
        # If it was heard from beyond the range, a position is wrong and proves nothing.
        return math.dist(here_then, there_then) <= self._settings.range < math.dist(here, there)

    def effort(self, number: int) -> float:
        """The expected tries for a frame and its acknowledgement, relative to the best link."""
        if self._settings.disk:
            return 1.0  # all links are alike, and an estimate would only add noise
        neighbour = self.heard.get(number)
        return max(neighbour.quality if neighbour else 0.0, 1 / _HISTORY) ** -2
