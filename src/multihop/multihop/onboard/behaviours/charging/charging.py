"""Minds the battery: what work it can pay for, and when the robot must charge.

One that could only just reach a dock must go, whatever it was doing. But mostly it goes sooner: an
idle robot tops up at any dock that is free, or whose robot is much fuller. A robot on a dock still
bids for what it can afford, so the docks stay busy and the work goes on.
"""

import math
from functools import cached_property

from multihop.basics.causes import Trouble
from multihop.basics.geometry import Point
from multihop.basics.slices import Sliced, at_once, in_slices
from multihop.onboard.behaviours.charging.budget import Budget, Need
from multihop.onboard.behaviours.charging.dock_table import DockTable
from multihop.onboard.behaviours.charging.dock_visits import DockVisits
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.behaviours.tasks.travel_times import TravelTimes
from multihop.onboard.config import RobotConfig
from multihop.onboard.duties.table import Duty
from multihop.onboard.network.replication.entries import Topic

_ROUND = 2.0
_HANDICAP, _UNDOCKING = 240.0, 20.0  # seconds that are added to an empty robot's bids


class Charging(Behaviour):
    """Keeps this robot's battery up. Nothing runs unless it is known to drain."""

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self.is_on = False
        self.docks = DockTable(services.context, services.replica)
        services.replica.subscribers[Topic.DOCK] = self.docks
        self._switch_on_if_told()

    @cached_property
    def budget(self) -> Budget:
        return Budget(self._context, self._refuges)

    @cached_property
    def need(self) -> Need:
        return Need(self._context, self.budget)

    @cached_property
    def _travel(self) -> TravelTimes:
        return TravelTimes(self._context, self._services.planner)

    @cached_property
    def _visits(self) -> DockVisits:
        return DockVisits(self._services, self.docks, self.budget, self.need, self._travel)

    @property
    def is_due(self) -> bool:
        """Whether it will soon have to go, so that a chain or a pack should relieve it."""
        return self.is_on and self.need.is_due

    @property
    def handicap(self) -> float:
        """Seconds to add to its bids, so that work goes to the fuller, and leaves docks in use."""
        if not self.is_on:
            return 0.0
        handicap = _HANDICAP * (1 - self.budget.share)
        return 2 * handicap + _UNDOCKING if self.docks.own.berth else handicap

    @property
    def why_short(self) -> Trouble | None:
        """Why it does not bid for a task that it will be able to do."""
        is_short = self.is_on and self.need.is_wanted
        return self._services.duties.excuse_for(Duty.CHARGE) if is_short else None

    def dock_nearest(self, place: Point | None) -> Point | None:
        docks, place = self._context.config.docks.values(), place or self._context.pose.point
        return min((it.point for it in docks), key=lambda at: math.dist(at, place), default=None)

    def can_afford_trip(self, place: Point) -> bool:
        """It plans the paths at once."""
        if not self.is_on:
            return True
        travel = self._travel
        seconds = at_once(travel.exactly(lambda: travel.seconds(None, place)))
        if seconds == math.inf:  # which is no fault of the battery's
            return True
        return at_once(travel.exactly(lambda: self.budget.can_afford(seconds, place, travel)))

    def go_now(self) -> None:
        """For a robot that has been relieved, and must not be called straight back."""
        self.need.insist()
        self._visits.follow_need()

    def note_reading(self) -> None:
        context, driver, gauge = self._context, self._services.driver, self.budget.gauge
        is_driving, now = driver.order is not None, context.timers.now
        gauge.read(context.battery, now, is_driving=is_driving, is_docked=driver.is_docked)
        if gauge.has_seen_a_drain:
            self._switch_on()

    def follow_site(self, before: RobotConfig) -> None:
        config = self._context.config
        self._switch_on_if_told()
        if self.is_on and (config.has_another_floor(before) or config.docks != before.docks):
            self._travel.forget()
            self.need.weighs_at = -math.inf
            self._visits.call_off()

    def _switch_on_if_told(self) -> None:
        if self._context.config.docks or self._context.config.run_time:
            self._switch_on()

    def _switch_on(self) -> None:
        if not (self.is_on or self._context.config.body.is_station):
            self.is_on = True
            self._rest()

    def _rest(self, _: None = None) -> None:
        timers = self._context.timers
        timers.after(_ROUND, lambda: in_slices(timers, self._round(), self._rest, lambda: True))

    def _round(self) -> Sliced[None]:
        context, travel = self._context, self._travel
        self._visits.follow_dock()
        if context.timers.now >= self.need.weighs_at and not context.is_lost:
            needed = yield from travel.exactly(lambda: self.budget.needed(0.0, None, travel))
            is_plugged_in = self._services.driver.is_docked and not context.config.docks
            self.need.weigh(needed, is_plugged_in=is_plugged_in)
            self._visits.follow_need()
        yield from self._visits.round()

    def _refuges(self) -> list[Point]:
        docks, failed = self._context.config.docks, self.docks.failures
        sound = [place.point for name, place in docks.items() if name not in failed]
        meeting = self._services.rendezvous.place
        return sound or [place.point for place in docks.values()] or ([meeting] if meeting else [])
