"""What one member does next: see a frontier, close up, relay, get back in touch, or go home."""

import math

import numpy as np
from numpy.typing import NDArray

from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.explore.pack.closing_up import ClosingUp
from multihop.onboard.behaviours.explore.pack.frontiers import (
    Choice,
    best_frontier,
    is_worth_seeing,
)
from multihop.onboard.behaviours.explore.pack.membership import Membership
from multihop.onboard.behaviours.explore.pack.messages import HOMEWARD, Activity, PackPhase
from multihop.onboard.behaviours.explore.pack.posting import Posting
from multihop.onboard.behaviours.explore.pack.tethering import Tethering
from multihop.onboard.behaviours.explore.pack.trips import Trips
from multihop.onboard.behaviours.explore.pack.way_home import WayHome
from multihop.onboard.behaviours.services import Services
from multihop.onboard.motion.wheels import Wheels
from multihop.world.surfaces import Places

_SPREAD = 7.0  # metres from a teammate's goal, within which a frontier is worth less
_SHARED_WORTH = 0.08
_TAKEN, _KEEPS_BACK = 2.0, 4.0  # metres round a teammate's goal, and to keep back from it
_BY_THE_FOCUS, _WORKS_WITHIN = 2.5, 10.0  # metres from the focus, where posts stay longest
_THINKS_EVERY, _THINKS_AGAIN_AFTER = 6.0, 20.0  # seconds, while it waits and while it drives
_IN_TOUCH, _OUT_OF_TOUCH, _CUT_OFF = 10, 40, 160  # beacon periods since a fixed base was heard of
_MERGES_WITHIN, _FIRST_SCAN_WITHIN = 10.0, 25.0
_SUPPORTING = (
    Activity.TAKING_POST,
    Activity.POSTED,
    Activity.REPORTING,
    Activity.CLOSING_UP,
    Activity.STRANDED,
)


class FrontierScout:
    """Chooses a member's `activity` at each tick, and starts the trips that it needs."""

    def __init__(self, services: Services, wheels: Wheels, pack: Membership) -> None:
        self.activity, self.is_spent = Activity.WAITING, False
        self._charging = services.behaviour(Charging)
        self.trips = Trips(services, wheels, pack.floor, pack.painter)
        self._context, self._pack = services.context, pack
        self.posting = Posting(services, self.trips, pack)
        self._homing = WayHome(services, self.trips, pack)
        self.tethering: Tethering | None = None
        self._closing_up: ClosingUp | None = None
        if pack.terms.stays_linked:
            self.activity = Activity.MUSTERING
            self.tethering = Tethering(self._context, wheels, pack)
            self._closing_up = ClosingUp(services, self.trips, pack, self.tethering)
        self._is_mustered = self.tethering is None
        self._thought_at = -math.inf
        self._joined_at = self._at_home_at = self._context.duty_clock.now
        self._saw_nothing_in: int | None = None  # how many keyframes, when no frontier was left
        if pack.terms.has_fixed_base and self._context.config.body_of(pack.terms.robots[0]).radius:
            pack.floor.add_snag(pack.terms.home)  # the base never moves, but robots are not mapped

    @property
    def is_blind(self) -> bool:
        waited = self._context.duty_clock.now - self._joined_at
        return waited > _FIRST_SCAN_WITHIN and not self.trips.has_looked

    @property
    def is_up_to_date(self) -> bool:
        """Whether this robot has found no frontier left on the map as it now is."""
        return self._saw_nothing_in == len(self._pack.painter) and self._pack.painter.is_up_to_date

    def tick(self) -> None:
        trips, pack = self.trips, self._pack
        trips.tick()
        self.is_spent |= self._charging.is_due
        is_done = pack.terms.phase != PackPhase.EXPLORING or self.is_spent
        if self._is_finding_its_feet():
            return
        if not trips.has_looked:
            trips.look_round()
        elif self.tethering and not self._is_mustered:
            self.activity = Activity.WAITING if self.tethering.has_joined else Activity.MUSTERING
            self._is_mustered = self.tethering.is_mustered()
        elif self._closing_up and self._closing_up.tick():
            has_given_up = self._closing_up.has_given_up
            self.activity = Activity.STRANDED if has_given_up else Activity.CLOSING_UP
        elif is_done and not self.posting.is_wanted:
            self._go_home(Activity.RETURNING)
        elif self._must_report():
            self._go_home(Activity.REPORTING)
        elif (activity := self.posting.tick()) is not None:
            self.activity = activity
        elif self.activity in _SUPPORTING:
            trips.stop()
            self.activity = Activity.WAITING
            self._choose()
        elif not trips.is_thinking and self._should_choose():
            self._choose()
        elif self.activity in HOMEWARD:
            self._go_home(Activity.RETURNING)

    def _is_finding_its_feet(self) -> bool:
        """At first it waits a little for its map to merge with the team's, and to be drawn."""
        painter, mapper = self._pack.painter, self._pack.painter.worker.mapper
        is_early = self._context.duty_clock.now < self._joined_at + _MERGES_WITHIN
        is_ready = painter.is_up_to_date and mapper.part == mapper.graph.main_part
        return is_early and not (is_ready or self.trips.has_looked)

    def _must_report(self) -> bool:
        pack, now = self._pack, self._context.duty_clock.now
        silence, period = pack.roster.age(0), self._context.config.link.beacon_period
        if not pack.terms.posts_relays:
            if self._homing.is_near():  # where the coordinator will wait, once it has finished
                self._at_home_at = now
            is_done = self.activity in HOMEWARD
            return not is_done and min(silence, now - self._at_home_at) > pack.longest_alone
        if self.activity in (Activity.REPORTING, *HOMEWARD):
            return silence > _IN_TOUCH * period
        # It finishes a trip first, or a frontier just past a dead spot would never be seen.
        goal = self.trips.goal
        if self.activity == Activity.TAKING_POST or (goal and is_worth_seeing(pack.shared, goal)):
            return silence > pack.longest_alone
        return silence > (_CUT_OFF if self.posting.is_wanted else _OUT_OF_TOUCH) * period

    def _should_choose(self) -> bool:
        goal, since = self.trips.goal, self._context.duty_clock.now - self._thought_at
        if self.activity == Activity.WAITING:
            return since > _THINKS_EVERY
        if self.activity != Activity.SCOUTING:
            wait = _THINKS_EVERY if self.activity == Activity.PARKED else _THINKS_AGAIN_AFTER
            return since > wait and not self.is_up_to_date
        if goal is None or not is_worth_seeing(self._pack.shared, goal):
            return True
        gap = math.dist(self._context.pose.point, goal)
        return since > (_THINKS_EVERY / 3 if gap < _KEEPS_BACK else _THINKS_AGAIN_AFTER) and any(
            math.dist(other.goal, goal) < _TAKEN and math.dist(other.position, other.goal) < gap
            for other in self._pack.roster.others(Activity.SCOUTING)
            if self._pack.roster.is_fresh(other.member)
        )

    def _choose(self) -> None:
        drawn, here = len(self._pack.painter), self._context.pose.point
        closing_up = self._closing_up

        def on_choice(choice: Choice) -> None:
            self._saw_nothing_in = None if choice.any_left else drawn
            if choice.way:
                self.activity = Activity.SCOUTING
                self.trips.go_and_see(choice.way)
            elif self._pack.terms.posts_relays:
                self._stand_by()
            elif closing_up and not closing_up.may_go_home():
                closing_up.follow_parent()
                self.activity = Activity.CLOSING_UP
            elif self.activity in (Activity.SCOUTING, Activity.WAITING):
                self.trips.stop()
                self.activity = Activity.WAITING
                if not choice.any_left:
                    self._go_home(Activity.RETURNING)

        self._thought_at = self._context.duty_clock.now
        area = closing_up.area if closing_up else lambda: None
        self.trips.think(best_frontier(self._pack.floor, here, self._weights, area), on_choice)

    def _weights(self, places: Places) -> NDArray[np.float64]:
        """Frontiers near a teammate's goal are worth less, which spreads the pack out."""
        pack, here = self._pack, complex(*self._context.pose.point)
        weights = self._closing_up.weights(places) if self._closing_up else np.ones(len(places))
        has_finished = self.activity not in (Activity.SCOUTING, Activity.WAITING)
        for other in pack.roster.others(Activity.SCOUTING):
            gaps = abs(places - complex(*other.goal))
            weights *= np.clip((gaps / _SPREAD) ** 2, _SHARED_WORTH, 1)
            is_nearer = math.dist(other.position, other.goal) < abs(here - complex(*other.goal))
            if pack.roster.is_fresh(other.member) and is_nearer:
                weights[(gaps < _TAKEN) & (has_finished | (abs(places - here) < _KEEPS_BACK))] = 0
        if pack.terms.posts_relays:
            is_linked = pack.coverage.any_reaches(pack.anchors(), places)
            if pack.terms.focus:
                gaps = abs(places - complex(*pack.terms.focus))
                is_linked |= (gaps < _BY_THE_FOCUS) & pack.are_posts_taken()
                weights *= (_WORKS_WITHIN / np.maximum(gaps, _WORKS_WITHIN)) ** 2
            weights *= is_linked
        return weights

    def _stand_by(self) -> None:
        """Waits near the last post, which is where the next frontiers will come within reach."""
        pack, trips, here = self._pack, self.trips, self._context.pose.point
        terms, was_waiting = pack.terms, self.activity == Activity.WAITING
        place, self.activity = terms.posts[-1].place if terms.posts else here, Activity.WAITING
        if math.dist(here, place) < _KEEPS_BACK:
            trips.stop()
            trips.look_round()  # what shuts its way may have been a teammate
        elif not (was_waiting and trips.goal and math.dist(trips.goal, place) < _TAKEN):
            trips.go_to(place, lambda arrived: None)

    def _go_home(self, activity: Activity) -> None:
        self.posting.leave()
        if self.activity not in (activity, Activity.PARKED, Activity.STUCK):
            self._homing.begin()
        self.activity = self._homing.tick() or activity
