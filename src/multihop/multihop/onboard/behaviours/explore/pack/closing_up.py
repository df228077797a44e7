"""Who gives in when a tether is taut, and which frontiers leave the tethers slack.

The junior drives to its parent. Round a long wall even that may lead out of range. The junior then
says that it is stranded, and its parent comes to meet it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point, path_length
from multihop.onboard.behaviours.explore.pack.membership import Membership
from multihop.onboard.behaviours.explore.pack.messages import HOMEWARD
from multihop.onboard.behaviours.explore.pack.tethering import Tethering
from multihop.onboard.behaviours.explore.pack.trips import Trips
from multihop.onboard.behaviours.services import Services
from multihop.world.surfaces import Places

# Of the longest link:
_NEAR, _TAUT, _REACH, _LOOKS_AHEAD = 0.5, 0.65, 0.85, 0.4
_FINISHES_WITHIN = 2.0  # metres from its goal
_STRANDED_AFTER, _AIMS_EVERY = 3.0, 6.0  # seconds


class ClosingUp:
    def __init__(
        self, services: Services, trips: Trips, pack: Membership, tethering: Tethering
    ) -> None:
        self._context, self._driver = services.context, services.driver
        self._trips, self._pack, self._tethering = trips, pack, tethering
        self._near = max(_NEAR * tethering.longest, 4 * self._context.config.body.radius)
        self._reach = _REACH * tethering.longest
        self._partner: int | None = None
        self._aimed_at = self._moved_at = -math.inf

    def may_go_home(self) -> bool:
        pack, parent = self._pack, self._tethering.parent
        report = None if parent is None else pack.report_of(parent)
        return report is None or report.activity in HOMEWARD

    def follow_parent(self) -> None:
        self._set_out_for(self._tethering.parent)

    def tick(self) -> bool:
        """Whether it is closing up."""
        tethering, now = self._tethering, self._context.timers.now
        tethering.note_aim(self._trips.held_from)
        stranded = [child for child in tethering.children if tethering.heard[child].is_stranded]
        if stranded:
            self._set_out_for(self._partner if self._partner in stranded else stranded[0])
        elif self._partner is not None and self._partner != tethering.parent:
            self._set_out_for(None)
        if self._partner is None and self._must_give_in():
            self.follow_parent()
        if not self._is_held_by_parent():
            self._moved_at = now
        if self._partner is None or (not stranded and self._is_near(self._partner)):
            self._partner, tethering.is_stranded = None, False
            return False
        tethering.is_stranded |= now > self._moved_at + _STRANDED_AFTER
        self._drive_to(tethering.heard[self._partner].position)
        return True

    def area(self) -> NDArray[np.bool_] | None:
        """The cells that are in reach of a senior; None if it need keep to none."""
        if self._tethering.parent is None:
            return None
        shared, heard = self._pack.shared, self._tethering.heard
        area = np.zeros(shared.cells.shape, bool)
        for senior in self._tethering.seniors():
            for place in heard[senior].position, self._bound_for(senior):
                window, is_near = shared.disk(place, self._reach)
                area[window] |= is_near
        return area

    def weights(self, places: Places) -> NDArray[np.float64]:
        """Nothing for a frontier that its seniors are leaving, and less if a junior must follow."""
        tethering, weights = self._tethering, np.ones(len(places))
        if tethering.parent is not None:
            ahead = np.array([complex(*self._bound_for(n)) for n in tethering.seniors()], complex)
            weights *= (abs(places - ahead[:, None]) < self._reach).any(axis=0)
        for child in tethering.children:
            gaps = abs(places - complex(*self._bound_for(child)))
            weights *= self._reach / np.maximum(gaps, self._reach)
        return weights

    def _bound_for(self, robot: int) -> Point:
        position, report = self._tethering.heard[robot].position, self._pack.report_of(robot)
        goal = report.goal if report else position
        return position.towards(goal, _LOOKS_AHEAD * self._tethering.longest)

    def _is_held_by_parent(self) -> bool:
        parent = self._tethering.parent
        return parent is not None and parent in self._tethering.held_by and self._is_taut(parent)

    def _is_taut(self, robot: int) -> bool:
        """Else the tether only waits for a frame that was lost."""
        return self._tethering.gap_to(robot) > _TAUT * self._tethering.longest

    def _must_give_in(self) -> bool:
        tethering, trips, parent = self._tethering, self._trips, self._tethering.parent
        if parent is None or not self._is_taut(parent):
            return False
        if self._context.timers.now > self._moved_at + _STRANDED_AFTER:
            return True
        way = self._driver.way_ahead() if trips.goal else None
        is_all_but_there = way and path_length(way) < _FINISHES_WITHIN
        return self._context.me in tethering.heard[parent].held_by and not is_all_but_there

    def _set_out_for(self, partner: int | None) -> None:
        if partner != self._partner:
            self._partner, self._aimed_at = partner, -math.inf
            self._moved_at = self._context.timers.now
            self._trips.stop()

    def _is_near(self, partner: int) -> bool:
        """By the way that it would drive."""
        way, place = self._trips.way_ahead(), self._tethering.heard[partner].position
        if way is None or self._trips.is_exploring:
            return self._tethering.gap_to(partner) < self._near / 2
        return path_length([*way, place]) < self._near

    def _drive_to(self, place: Point) -> None:
        trips, now = self._trips, self._context.timers.now
        is_on_course = trips.goal and (
            trips.is_exploring or math.dist(trips.goal, place) < self._near / 2
        )
        wait = _AIMS_EVERY if trips.goal else _AIMS_EVERY / 3
        if not (is_on_course or trips.is_thinking) and now > self._aimed_at + wait:
            self._aimed_at = now
            trips.make_for(place, self._near, lambda arrived: None)
