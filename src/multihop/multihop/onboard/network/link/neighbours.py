"""Who is in radio range, as far as their beacons tell.

Hearing a robot says nothing of whether it hears us. Only links that work both ways carry traffic.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from multihop.basics.geometry import Point
from multihop.onboard.context import Context
from multihop.onboard.network.link.messages import USUAL_PACE, Beacon
from multihop.onboard.wire.codec import ROBOT_NUMBERS, WireError
from multihop.onboard.wire.frame import (
    HEADER_BYTES,
    USUAL_FRAME_BYTES,
    Message,
    decode_message,
    is_beacon,
)

_HISTORY = 16  # beacons over which a link's quality is judged
_LATELY, _ARRIVALS_KEPT = 2**29 - 1, 2**59 - 1  # masks for the last 29 and 59 beacons
_SETTLING_BEACONS = 4
_LEAPS_OF_TWINS = 4
_USUAL_MISSES = 10.5  # beacon periods in the default time-out
_OVERDUE_PENALTY = 0.85  # multiplies a link's quality for each beacon that is overdue
_STRONG_EFFORT = 5.0
CROWD = 8  # neighbours, among whom frames begin to collide
_SMOOTHING = 0.3
_LEAST_ANSWERED, _DEAF_BELOW = 1 / 64, 1 / _STRONG_EFFORT
_STANDING_STILL = 0.01
_SILENCE_IN_MOTION = 1 / 3  # of the time-out; between robots that move, it suggests a wall


@dataclass(slots=True)
class Neighbour:
    """A robot that this one hears: its last two beacons, and the quality of the link."""

    number: int
    beacon: Beacon
    heard_at: float
    serial: int
    earlier: Beacon | None = None  # the previous beacon
    earlier_at: float = 0.0
    two_way: bool = False
    listed_us_at: float = 0.0
    arrivals: int = 1  # a bit for each recent beacon, newest lowest, set if it arrived
    leaps: int = 0  # recent beacons that suggest two robots with this number
    leapt_at: float = -math.inf
    rssi: float | None = None  # of its recent beacons, if the radio tells
    rssi_at: float = -math.inf
    quality_of_ours: float | None = None  # how well it hears us, by its own report
    # On a unicast radio, the share of our recent addressed frames that it acknowledged.
    answered: float = 1.0
    addressed_at: float = -math.inf

    @property
    def earlier_position(self) -> Point | None:
        return self.earlier.status.position if self.earlier else None

    @property
    def is_moving(self) -> bool:
        earlier = self.earlier
        return earlier is not None and earlier.status.position != self.beacon.status.position

    def position_at(self, now: float) -> Point:
        """Where it would be if it had kept the velocity of its last two beacons."""
        before, last = self.earlier_position, self.beacon.status.position
        if before is None or self.earlier_at >= self.heard_at:
            return last
        ahead = (now - self.heard_at) / (self.heard_at - self.earlier_at)
        return Point(last.x + (last.x - before.x) * ahead, last.y + (last.y - before.y) * ahead)

    @property
    def is_deaf(self) -> bool:
        """Whether our addressed frames do not reach it, although beacons may."""
        return self.answered < _DEAF_BELOW

    @property
    def is_flawless(self) -> bool:
        """It hears us, and none of its first few beacons has been lost."""
        lost = self.arrivals & (self.arrivals + 1)
        return self.two_way and not lost and self.arrivals.bit_length() >= _SETTLING_BEACONS - 1

    @property
    def delivery(self) -> float:
        """The share of its recent beacons that arrived."""
        return (self.arrivals & _LATELY).bit_count() / min(_LATELY, self.arrivals).bit_length()

    @property
    def quality(self) -> float:
        """Like `delivery`, but quick to fall, slow to rise, and low for a new link.

        Among many weak links, some would otherwise always seem good by luck.
        """
        arrivals = self.arrivals
        if not arrivals >> _HISTORY - 1:
            return arrivals.bit_count() / (arrivals.bit_length() + 1)
        recent = (arrivals % (1 << _HISTORY)).bit_count() / _HISTORY
        return min(recent, arrivals.bit_count() / arrivals.bit_length())


def unpack_beacon(data: bytes) -> tuple[int, Beacon] | None:
    """Its sender and its contents, or None unless the frame is a well-formed beacon."""
    if not is_beacon(data) or len(data) > USUAL_FRAME_BYTES:
        return None
    try:
        beacon: Any = decode_message(data[HEADER_BYTES:])
    except WireError:
        return None
    return ROBOT_NUMBERS[int.from_bytes(data[2:HEADER_BYTES], "little")], beacon


class NeighbourTable:
    """The robots heard lately, which of them have a two-way link, and what each link costs."""

    # Every beacon passes through here, `Link`, `Beacons` and `Timers`. Their slots save a large
    # simulated team a wait on memory at each.
    __slots__ = (
        "_all_fresh_until",
        "_brief_silence",
        "_context",
        "_listening_from",
        "_longest_wait",
        "_me",
        "_period",
        "_settings",
        "_team_size",
        "_timers",
        "heard",
        "on_stranger",
        "on_trailer",
        "timeout",
    )

    def __init__(self, context: Context) -> None:
        self._context = context
        self._me = ROBOT_NUMBERS[context.me]
        self._timers = context.timers
        self._settings = context.config.link
        self._period = self._settings.beacon_period
        self.timeout = (self._settings.missed_beacons + 0.5) * self._settings.beacon_period
        self._brief_silence = _SILENCE_IN_MOTION * self.timeout
        self.heard: dict[int, Neighbour] = {}
        # It is given a beacon's sender, trailer and arrival time, which may be after `timers.now`.
        self.on_trailer: Callable[[int, bytes, float], None] | None = None
        self.on_stranger: Callable[[int, Message], None] | None = None
        self._team_size = len(context.team)
        self._all_fresh_until = -math.inf
        self._listening_from = context.timers.now + self._settings.hop_timeout
        self._listening_from += (self._settings.knowledge_hops - 1) * self._period
        self._longest_wait = (self._settings.missed_beacons - 1) * self._period

    @property
    def is_settled(self) -> bool:
        """Whether the robot has listened for long enough to know all its neighbours.

        That takes a few beacons if none is lost, and otherwise about as long as the time-out.
        """
        age = self._timers.now - self._listening_from
        if age >= self._longest_wait:
            return True
        if age < _SETTLING_BEACONS * self._period:
            return False
        return bool(self.heard) and all(each.is_flawless for each in self.heard.values())

    def follow_numbering(self, me: int, team_size: int) -> None:
        self._me, self._team_size = me, team_size
        self.heard.pop(me, None)

    def hear_stranger(self, sender: int, message: Message) -> None:
        if self._team_size:
            self._context.count_stranger(sender)
        if self.on_stranger:
            self.on_stranger(sender, message)

    @property
    def crowding(self) -> float:
        """How many times dearer collisions may make a sound link. It is 1 outside a crowd.

        It is a square, since both a frame and its acknowledgement must escape them.
        """
        return max(1.0, len(self.heard) / CROWD) ** 2

    def when_settled(self, callback: Callable[[], None]) -> None:
        if self.is_settled:
            callback()
        else:
            self._timers.after(
                self._settings.beacon_period / 4, lambda: self.when_settled(callback)
            )

    @staticmethod
    def hear_beacon(
        tables: Iterable["NeighbourTable"],
        sender: int,
        beacon: Beacon,
        now: float,
        strengths: Mapping[Any, float | None],  # in dBm, by each table whose radio tells
    ) -> None:
        """Enters one beacon in each hearer's table. A simulator gives many, and so saves time."""
        serial, listed, trailer = beacon.serial, beacon.heard, beacon.trailer
        for table in tables:
            neighbour = table.heard.get(sender)
            if neighbour is None:
                if sender == table._me or sender >= table._team_size:
                    table.hear_stranger(sender, beacon)
                    continue
                neighbour = table.heard[sender] = Neighbour(sender, beacon, now, serial)
            else:
                gap = (serial - neighbour.serial) & 255
                if 0 < gap < _HISTORY:
                    neighbour.arrivals = (neighbour.arrivals << gap | 1) & _ARRIVALS_KEPT
                else:
                    table._look_for_twin(neighbour, beacon, now)
                    if not 0 < gap <= 256 - _HISTORY and now - neighbour.heard_at < table._period:
                        continue  # a copy, or overtaken by a later one
                    neighbour.arrivals = 1  # it has rebooted, or been away
                neighbour.earlier, neighbour.earlier_at = neighbour.beacon, neighbour.heard_at
                neighbour.beacon, neighbour.heard_at, neighbour.serial = beacon, now, serial
            if strengths and (rssi := strengths.get(table)) is not None:
                before = neighbour.rssi or rssi
                neighbour.rssi, neighbour.rssi_at = before + _SMOOTHING * (rssi - before), now
            elif neighbour.rssi and now > neighbour.rssi_at + table._brief_silence:
                neighbour.rssi = None
            if table._me in listed:
                neighbour.two_way, neighbour.listed_us_at = True, now
            elif not beacon.heard_more or now - neighbour.listed_us_at > table.timeout:
                neighbour.two_way = False
            if trailer and table.on_trailer:
                table.on_trailer(sender, trailer, now)

    def _look_for_twin(self, neighbour: Neighbour, beacon: Beacon, now: float) -> None:
        """Counts a twin if beacons keep coming both out of sequence and from too far away."""
        speed = self._context.config.body_of(neighbour.number).max_speed
        reach = speed * (now - neighbour.heard_at + self._period)
        if math.dist(beacon.status.position, neighbour.beacon.status.position) > reach:
            is_recent = now < neighbour.leapt_at + self.timeout
            neighbour.leaps = neighbour.leaps + 1 if is_recent else 1
            neighbour.leapt_at = now
            if neighbour.leaps >= _LEAPS_OF_TWINS:
                self._context.count_twin(neighbour.number)

    def forget_silent(self) -> None:
        now = self._timers.now
        if now <= self._all_fresh_until:
            return
        oldest = now
        for neighbour in list(self.heard.values()):
            silence = now - neighbour.heard_at
            if (
                silence > self.timeout
                and silence > self.timeout * neighbour.beacon.pace / USUAL_PACE
            ):
                del self.heard[neighbour.number]
            elif neighbour.heard_at < oldest:
                oldest = neighbour.heard_at
        self._all_fresh_until = oldest + self.timeout

    def distrust(self, number: int) -> None:
        """Stops using a neighbour that did not answer, until its beacon says that it hears us."""
        if neighbour := self.heard.get(number):
            neighbour.two_way = False

    def note_addressed(self, number: int, *, is_answered: bool) -> None:
        """Weighs one addressed frame heavily, since a unicast radio has tried it several times."""
        if self._settings.unicast and (neighbour := self.heard.get(number)):
            neighbour.answered = max((neighbour.answered + is_answered) / 2, _LEAST_ANSWERED)
            neighbour.addressed_at = self._timers.now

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
        context, beacon, heard_at = self._context, neighbour.beacon, neighbour.heard_at
        if context.has_stood_since(heard_at) and not neighbour.is_moving:
            return False
        here, there_then, earlier = context.pose[:2], beacon.status.position, neighbour.earlier
        silence = now - heard_at
        is_silent = silence > self._brief_silence * max(1.0, beacon.pace / USUAL_PACE)
        gone = 0.0  # how far the neighbour has moved, if it has kept its velocity
        if earlier and neighbour.earlier_at < heard_at:
            speed = math.dist(earlier.status.position, there_then) / (
                heard_at - neighbour.earlier_at
            )
            gone = speed * abs(silence)
        if not is_silent and math.dist(here, there_then) + gone <= self._settings.range:
            return False
        here_then = context.position_at(heard_at)
        if math.dist(here, here_then) + gone < _STANDING_STILL:
            return False
        # If it was heard from beyond the range, a position is wrong and proves nothing.
        before = math.dist(here_then, there_then)
        after = math.dist(here, neighbour.position_at(now))
        return is_silent or before <= self._settings.range < after

    def effort(self, number: int) -> float:
        """The link's ETX: the expected tries for a frame and its acknowledgement, 1 at best.

        Wi-Fi's slow broadcasts cross links that its addressed frames do not, so both are counted.
        """
        if self._settings.disk:
            return 1.0  # all links are alike, and an estimate would only add noise
        neighbour = self.heard.get(number)
        if neighbour is None:
            return _HISTORY**2
        inward = self.quality(neighbour)
        outward = neighbour.quality_of_ours or inward
        by_beacons = max(inward * min(outward, 2 * inward), _HISTORY**-2)
        return 1 / min(by_beacons, neighbour.answered)

    def quality(self, neighbour: Neighbour) -> float:
        """The neighbour's `quality`, lowered for each beacon that is overdue."""
        periods = (self._timers.now - neighbour.heard_at) / self.timeout * _USUAL_MISSES
        if periods < 1:
            return neighbour.quality
        overdue = int(periods * USUAL_PACE / max(neighbour.beacon.pace, USUAL_PACE) - 0.2)
        return neighbour.quality * _OVERDUE_PENALTY**overdue
