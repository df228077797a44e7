"""What a watcher has been told of each robot, and so which robots are silent.

No robot is silent until it has long gone unheard. It is then silent if its parent has reported
losing it, or its way to the watcher led through such a robot, or its pulses are well overdue, or
it did not answer when all were asked.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from multihop.basics.geometry import Point
from multihop.onboard.context import Context
from multihop.onboard.network.heartbeats.messages import (
    FAULTY,
    FaultText,
    Heard,
    Hearing,
    Pulse,
    Subject,
    Unheard,
)
from multihop.onboard.network.heartbeats.pacemaker import pulse_periods
from multihop.onboard.network.heartbeats.status_table import StatusTable, from_steps
from multihop.onboard.network.link.beacons import Beacons
from multihop.onboard.network.link.neighbours import NeighbourTable

# In beacon periods:
_SILENCE = 24
_LAST_ANSWER = 16  # with no answer, after which no more are expected
_ONE_REPORT = 4  # the parts of one report are dated this close together

_MISSED_PULSES = 2
_REFUTING = 0.75  # of a neighbour's time-out; a sign of life that much later refutes a loss


class LinkMeasure(NamedTuple):
    """How well one robot heard another, when, and where they both were."""

    heard: Heard
    at: float
    ends: tuple[Point | None, Point | None]  # the sender and the hearer


@dataclass
class RosterRow:
    """What a watcher knows of one robot beyond the status table. An `_at` is that news's time."""

    pulse: Pulse | None = None
    pulse_at: float = -math.inf
    faults: dict[int, str] = field(default_factory=dict)  # by part
    hears: dict[int, LinkMeasure] = field(default_factory=dict)  # by sender
    place: Point | None = None  # as last decoded, since positions wrap
    lost_at: float = -math.inf  # when it was last heard by the parent that then lost it
    missed_at: float = -math.inf  # the last call for everything that it did not answer


class Roster:
    """Takes the reports that reach this watcher, and judges who is silent."""

    def __init__(
        self, context: Context, neighbours: NeighbourTable, beacons: Beacons, table: StatusTable
    ) -> None:
        self.rows = [RosterRow() for _ in context.team.robots]
        self.is_watching = False
        self._context, self._neighbours = context, neighbours
        self._beacons, self._table = beacons, table
        self._period = context.config.link.beacon_period
        self._unanswered: dict[int, set[type]] = {}  # the subjects still awaited from each
        self._began_at = self._asked_at = self._answered_at = -math.inf

    def grow(self) -> None:
        self.rows += [RosterRow() for _ in self._context.team.robots[len(self.rows) :]]

    def forget(self, robot: int) -> None:
        self.rows[robot] = RosterRow()
        self._table.forget(robot)

    @property
    def is_fresh(self) -> bool:
        """Whether every robot has answered the last `ask`, or no more answers are expected."""
        return self.is_watching and not self._unanswered

    def ask(self) -> None:
        self._asked_at = self._answered_at = self._context.timers.now
        if not self.is_watching:
            self.is_watching, self._began_at = True, self._asked_at
        others = (robot for robot in self._context.team.members if robot != self._context.me)
        self._unanswered = {robot: {Pulse, Hearing} for robot in others}

    def stop(self) -> None:
        for robot in filter(self.is_silent, range(len(self.rows))):
            self.rows[robot].missed_at = self._context.timers.now - _SILENCE * self._period
        self.is_watching = False

    def keep_up(self) -> None:
        """Call once a beacon period while watching."""
        self._table.read_beacons()
        if not self._unanswered:
            return
        quiet = self._context.timers.now - self._answered_at
        is_over = quiet > _LAST_ANSWER * max(self._period, self._beacons.period)
        if is_over or not any(map(self._is_expected, self._unanswered)):
            for robot in self._unanswered:
                self.rows[robot].missed_at = self._asked_at
            self._unanswered.clear()

    def take(self, robot: int, subject: Subject, at: float) -> None:
        row = self.rows[robot]
        match subject:
            case Pulse():
                row.pulse, row.pulse_at = subject, at
                self._table.note(robot, at, subject.x, subject.y, subject.battery)
                rssi = last.heard.rssi if (last := row.hears.get(subject.via)) else 0
                self._measure(robot, Heard(subject.via, subject.delivery, rssi), at)
                if not subject.state & FAULTY:
                    row.faults = {}
            case Unheard() if row.pulse and row.pulse.via == subject.witness:
                row.lost_at = at
            case FaultText():
                row.faults = {
                    part: text for part, text in row.faults.items() if part < subject.parts
                }
                row.faults[subject.part] = subject.text.decode(errors="ignore")
            case Hearing():
                since = at - _ONE_REPORT * self._period if subject.parts > 1 else at
                row.hears = {sender: each for sender, each in row.hears.items() if each.at > since}
                for heard in subject.heard:
                    self._measure(robot, heard, at)
        is_whole = not isinstance(subject, Hearing) or subject.part == subject.parts - 1
        if is_whole and type(subject) in (awaited := self._unanswered.get(robot, set())):
            self._answered_at = self._context.timers.now
            awaited.remove(type(subject))
            if not awaited:
                del self._unanswered[robot]

    def place_of(self, robot: int) -> Point | None:
        row, fix = self.rows[robot], self._table.latest(robot)
        if fix.at > -math.inf:
            row.place = from_steps(fix.x, fix.y, row.place or self._context.pose.point)
        return row.place

    def is_silent(self, robot: int) -> bool:
        row, now = self.rows[robot], self._context.timers.now
        heard_at = self._table.latest(robot).at
        long_ago = now - _SILENCE * self._period
        if heard_at >= long_ago:
            return False
        if not self.is_watching or heard_at < row.missed_at:
            return True
        if self._began_at < self._lost_at(robot) < long_ago:
            return True
        usual = pulse_periods(self._context, row.pulse.hops if row.pulse else 1) * self._period
        return max(heard_at, self._began_at) + _MISSED_PULSES * usual < long_ago

    def _lost_at(self, robot: int) -> float:
        """When it, or a robot on its way here, was lost; unless either has been heard of since."""
        heard_at, row = -math.inf, self.rows[robot]
        while pulse := row.pulse:
            heard_at = max(heard_at, self._table.latest(robot).at)
            if heard_at < row.lost_at + _REFUTING * self._neighbours.timeout:
                return row.lost_at
            robot, row = pulse.via, self.rows[pulse.via]
            if row.pulse and row.pulse.hops >= pulse.hops:  # pulses of different ages may loop
                break
        return -math.inf

    def _is_expected(self, robot: int) -> bool:
        """A station that has never been heard is probably switched off."""
        is_off = self._context.config.body_of(robot).is_station and not self.place_of(robot)
        return not (is_off or self.is_silent(robot))

    def _measure(self, robot: int, heard: Heard, at: float) -> None:
        if heard.delivery:
            ends = self.place_of(heard.sender), self.place_of(robot)
            self.rows[robot].hears[heard.sender] = LinkMeasure(heard, at, ends)
