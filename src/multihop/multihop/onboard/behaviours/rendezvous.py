"""Keeps idle robots in touch with the place from which the team was last given a task.

A robot that stands at that place is in touch. Each robot broadcasts its age, the time since it was
last in touch, and takes the lowest age of the standing neighbours to which it has a good link. Ages
only grow as they are passed on, so a loop cannot keep itself in touch. An idle robot whose age is
too great drives towards the place. It stops once it is in touch, which keeps those beyond linked.
A station that falls silent has most likely been switched off, so a robot that still stands where it
heard that station well is in touch too.
"""

import math
from contextlib import suppress
from typing import NamedTuple

from multihop.basics.causes import Trouble
from multihop.basics.geometry import Point
from multihop.onboard.context import Context
from multihop.onboard.duties.duties import Duties, DutyHolder
from multihop.onboard.duties.table import Duty
from multihop.onboard.motion.driver import Driver
from multihop.onboard.network.link.beacons import Beacons
from multihop.onboard.network.link.link import Link
from multihop.onboard.network.replication.replica import Replica
from multihop.onboard.wire.codec import U8, U16, Varint, WireError, packed, unpacked
from multihop.onboard.wire.frame import NOBODY, Kind, message, point_as_sent

_AT_PLACE, _UNMOVED = 1.5, 0.5  # metres
_GOOD_ENOUGH_TO_STAY, _GOOD_ENOUGH_TO_STOP = 3.0, 1.7  # a link's expected transmissions
_NEVER = 1e9
_NOTE = "rendezvous"
# In beacon periods:
_SPEAKS_EVERY = 2
_STALE_AGE, _FRESH_AGE = 24, 14
_AWAITS_CONFIRMATION, _REST_AFTER_DRIVE = 100, 120


@message(Kind.IN_TOUCH)
class InTouch(NamedTuple):
    """A robot's idea of the rendezvous, and of how well it is in touch with that place."""

    is_fixed: bool  # the place was set by a member that cannot come to the others
    version: Varint
    place: Point
    age: float
    hops: U8 = 0
    sole_link: U16 = NOBODY  # the neighbour without which the sender would be out of touch
    dependants: U8 = 0  # how many robots would be out of touch without the sender


class Rendezvous(DutyHolder):
    """Knows where the team is to stay in touch with, and drives an idle robot back into touch."""

    def __init__(
        self,
        context: Context,
        link: Link,
        beacons: Beacons,
        duties: Duties,
        driver: Driver,
        replica: Replica,
    ) -> None:
        self._context, self._link, self._beacons = context, link, beacons
        self._duties, self._driver, self._replica = duties, driver, replica
        self._commitment = duties.commitment(Duty.REGROUP, self)
        self._wheels = self._commitment.wheels
        self._wheels.may_step_aside = True
        self._is_fixed, self._version, self._place = False, 0, context.pose.point
        self._in_touch_at = self._resting_until = -math.inf
        self._rounds = 0
        self._heard: dict[int, tuple[InTouch, float]] = {}  # from good neighbours, and when
        self._by_station: tuple[int, Point] | None = None  # and where this robot heard it
        self._heading_for: Point | None = None
        # The place of an asker that has not confirmed an outcome, and since when.
        self._report: tuple[Point, float] | None = None
        self._period = context.config.link.beacon_period
        link.on(InTouch, self._hear)

    def restore(self) -> None:
        """So that a robot which reboots out of reach knows where to find the team."""
        with suppress(KeyError, WireError):
            self._adopt(*unpacked(InTouch, self._replica.archive.notes[_NOTE])[:3])

    @property
    def is_returning(self) -> bool:
        return self._heading_for is not None

    @property
    def place(self) -> Point | None:
        return self._place if self._version else None

    @property
    def is_in_touch(self) -> bool:
        """True too while the team has no place to keep in touch with."""
        return not (self._version and self._goal())

    @property
    def is_about_to_return(self) -> bool:
        return not self.is_in_touch and self._context.timers.now >= self._resting_until

    @property
    def dependants(self) -> int:
        """How many robots are in touch only through this one."""
        me = self._context.me
        return sum(1 + said.dependants for said in self._links().values() if said.sole_link == me)

    def call_here(self) -> None:
        """Moves the rendezvous to this robot, unless it is lost or only passing on a task.

        Only a station or a robot that holds its place can move a rendezvous that such a member set.
        """
        context = self._context
        is_fixed = context.config.body.is_station or context.config.holds_place
        is_passing = self._version and self._duties.has_task
        if context.is_lost or (not is_fixed and (is_passing or self._is_fixed)):
            return
        if not (self._version and is_fixed == self._is_fixed and self.is_at(self._place)):
            self._adopt(is_fixed, min(self._version + 1, 2**32 - 1), point_as_sent(context.pose))

    def report_at(self, place: Point | None) -> None:
        """Names the place of an asker that has yet to confirm an outcome, or None if all have.

        The asker may be cut off from the rest, so in time this robot drives there.
        """
        if place is None:
            self._report = None
        elif self._report is None or self._report[0] != place:
            self._report = place, self._context.timers.now
            if not self._version:  # it left with the task before it heard of any rendezvous
                self._adopt(False, 1, place)

    def _adopt(self, is_fixed: bool, version: int, place: Point) -> None:
        if not self._version:
            self._beacons.at_usual_pace.append(self._round)
            self._in_touch_at = self._context.timers.now - _FRESH_AGE * self._period
        self._is_fixed, self._version, self._place = is_fixed, version, place
        self._by_station = None
        self._replica.archive.note(_NOTE, packed(InTouch(is_fixed, version, place, 0.0)))

    def _hear(self, sender: int, heard: InTouch) -> None:
        if heard.version and heard[:3] > (self._is_fixed, self._version, self._place):
            self._adopt(*heard[:3])
        neighbours, now = self._link.neighbours, self._context.timers.now
        bar = _GOOD_ENOUGH_TO_STOP if self._heading_for else _GOOD_ENOUGH_TO_STAY
        bar *= neighbours.crowding  # driving into a crowd would only add to its collisions
        is_good = neighbours.link_to(sender) and neighbours.effort(sender) <= bar
        if is_good and heard.place == self._place:
            self._in_touch_at = max(self._in_touch_at, now - abs(heard.age))
            self._heard[sender] = heard, now
            if not heard.hops and self._context.config.body_of(sender).is_station:
                self._by_station = sender, self._context.pose.point

    def _stands_by_a_silent_station(self) -> bool:
        if self._by_station is None:
            return False
        station, spot = self._by_station
        is_unmoved = math.dist(spot, self._context.pose.point) < _UNMOVED
        return is_unmoved and station not in self._link.neighbours.heard

    def _links(self) -> dict[int, InTouch]:
        """The neighbours that are in touch."""
        oldest = self._context.timers.now - _STALE_AGE * self._period
        return {n: said for n, (said, at) in self._heard.items() if at - said.age > oldest}

    def _speak(self) -> None:
        now, links = self._context.timers.now, self._links()
        age = _NEVER if self._driver.order else min(now - self._in_touch_at, _NEVER)
        hops = (
            0
            if now == self._in_touch_at
            else 1 + min((s.hops for s in links.values()), default=254)
        )
        ways = [n for n, said in links.items() if said.hops <= hops]
        sole_link = ways[0] if hops and len(ways) == 1 else NOBODY
        counts = min(hops, 255), sole_link, min(self.dependants, len(self._context.team) - 1, 255)
        self._link.broadcast(InTouch(self._is_fixed, self._version, self._place, age, *counts))

    def _round(self) -> None:
        now, self._rounds = self._context.timers.now, self._rounds + 1
        if self.is_at(self._place) or self._stands_by_a_silent_station():
            self._in_touch_at = now
        if self._rounds % _SPEAKS_EVERY == 0:
            self._speak()
        goal = self._goal() if self._may_move() else None
        if goal is None:
            self._stop()
        elif goal != self._heading_for:
            self._heading_for = goal
            self._commitment.acquire()
            self._wheels.go_to(self._wheels.nearest_reachable(goal), self._on_drive_ended)

    def _goal(self) -> Point | None:
        now = self._context.timers.now
        if self._report and now > self._report[1] + _AWAITS_CONFIRMATION * self._period:
            return self._report[0]
        patience = _FRESH_AGE if self._heading_for else _STALE_AGE
        return self._place if now > self._in_touch_at + patience * self._period else None

    def _may_move(self) -> bool:
        """A robot that another kind of job has put somewhere stays there."""
        config = self._context.config
        if config.holds_place or config.body.is_station or self._commitment.why_not_free:
            return False
        return not self._duties.parked_by and self._context.timers.now >= self._resting_until

    def is_at(self, place: Point) -> bool:
        here, config = self._context.pose.point, self._context.config
        is_near = math.dist(here, place) < max(
            min(_AT_PLACE, config.link.range / 4), 4 * config.body.radius
        )
        return is_near and config.world.is_clear(here, place)

    def _on_drive_ended(self, arrived: bool) -> None:
        """The robot is as near as it can get, so it rests before it tries again."""
        self._resting_until = self._context.timers.now + _REST_AFTER_DRIVE * self._period
        self._stop()

    def on_end(self, why: Trouble) -> None:
        self._stop()

    def _stop(self) -> None:
        if self._heading_for:
            self._heading_for = None
            self._commitment.release()
