"""One pack member's driving."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point, path_length
from multihop.basics.slices import Sliced, T, in_slices
from multihop.onboard.behaviours.explore.pack.driving_map import DrivingMap
from multihop.onboard.behaviours.explore.pack.frontiers import (
    Choice,
    best_frontier,
    is_worth_seeing,
)
from multihop.onboard.behaviours.explore.pack.painter import Painter
from multihop.onboard.behaviours.explore.pack.sectors import BEARINGS, sectors_of
from multihop.onboard.behaviours.services import Services
from multihop.onboard.motion.path import Path
from multihop.onboard.motion.wheels import OnEnd, Wheels
from multihop.world.body import LIDAR_RANGE
from multihop.world.surfaces import Places, as_places

_LOOKS_EVERY, _AT_LEAST_EVERY = 0.45, 3.0  # metres, and seconds
_ROUND_A_TEAMMATE = 0.15  # besides its radius and the error of a pose
_HEADWAY = 0.4
_SNAGGED_AFTER, _JAMMED_AFTER = 8.0, 45.0  # seconds with no headway, alone and among teammates
_CROWD = 1.2
_SETBACKS = 4
_ROOM_AHEAD = 0.3  # metres that its tethers must leave it, to drive on
_HELD_AT_MOST = 120.0  # seconds; a teammate that holds it so long may be unable to move
_SPARE_TIME, _SLOWEST = 120.0, 3.0  # seconds, and times the time at full speed


class Trips:
    """Drives one trip at a time, looks round on the way, and replans or gives up if stuck."""

    def __init__(
        self, services: Services, wheels: Wheels, floor: DrivingMap, painter: Painter
    ) -> None:
        self.goal: Point | None = None
        self.has_looked = self._has_made_way = False
        self.is_exploring = False  # its goal is a frontier
        self._held_way: list[Point] | None = None  # while it waits for its tethers
        self._context, self._driver = services.context, services.driver
        self._neighbours = services.link.neighbours
        self._wheels, self._floor, self._painter = wheels, floor, painter
        self._on_end: OnEnd = lambda arrived: None
        self._thought: object | None = None
        here, now = self._context.pose.point, self._context.duty_clock.now
        self._was_at, self._looked, self._headway = here, (here, now), (here, now)
        self._setbacks, self._due_by = 0, math.inf
        self._ticked_at = self._free_at = now

    @property
    def is_thinking(self) -> bool:
        return self._thought is not None

    @property
    def held_from(self) -> Point | None:
        """The place just ahead that its tethers keep it from."""
        return Path(self._held_way).point_at(_ROOM_AHEAD) if self._held_way else None

    def way_ahead(self) -> list[Point] | None:
        if self.goal is None or self._wheels.is_making_way:
            return None
        return self._held_way or self._driver.way_ahead()

    def think(self, work: Sliced[T], then: Callable[[T], None]) -> None:
        """Runs a search in slices, in place of any earlier one. The robot drives on meanwhile."""

        def done(result: T) -> None:
            self._thought = None
            then(result)

        self._thought = work
        in_slices(self._context.timers, work, done, lambda: self._thought is work)

    def follow(self, way: list[Point], on_end: OnEnd) -> None:
        context = self._context
        if self.goal is None:
            self._headway = context.pose.point, context.duty_clock.now
        self.goal, self._on_end, self._setbacks, self.is_exploring = way[-1], on_end, 0, False
        driving = _SLOWEST * path_length(way) / context.top_speed
        self._due_by = context.duty_clock.now + _SPARE_TIME + driving
        self._free_at = context.duty_clock.now
        self._drive(way)

    def go_and_see(self, way: list[Point]) -> None:
        """Drives to a frontier, and tells the pack what is there or that the trip failed."""

        def on_end(arrived: bool) -> None:
            self.look(must_tell=True)
            if is_worth_seeing(self._floor.shared, way[-1]):
                self._painter.add_dead_end(way[-1])

        self.follow(way, on_end)
        self.is_exploring = True

    def go_to(self, goal: Point, on_end: OnEnd) -> None:
        self.take(self._floor.way(self._context.pose.point, goal), on_end)

    def take(self, search: Sliced[list[Point]], on_end: OnEnd) -> None:
        """Follows the way that this search finds, or fails if it finds none."""

        def fail() -> None:
            self.stop()
            on_end(False)

        self._take_or(search, on_end, fail)

    def _take_or(
        self, search: Sliced[list[Point]], on_end: OnEnd, otherwise: Callable[[], None]
    ) -> None:
        self.think(search, lambda way: self.follow(way, on_end) if way else otherwise())

    def make_for(self, goal: Point, near: float, on_end: OnEnd) -> None:
        """Drives to the goal. With no way it explores towards it, and failing that it guesses."""
        floor, here = self._floor, self._context.pose.point

        def weigh(places: Places) -> NDArray[np.float64]:
            return np.asarray((near / np.maximum(abs(places - complex(*goal)), near)) ** 2)

        def explore() -> None:
            self.think(best_frontier(floor, here, weigh), on_choice)

        def on_choice(choice: Choice) -> None:
            if choice.way:
                self.go_and_see(choice.way)
            else:
                self._take_or(floor.guess_way(here, goal), on_end, fail)

        def fail() -> None:
            self.stop()
            self.look_round()
            on_end(False)

        floor.forget_guesses()
        self._take_or(floor.way(here, goal), on_end, explore)

    def stop(self) -> None:
        self.goal = self._thought = self._held_way = None
        self._wheels.halt()

    def resume(self) -> None:
        """Plans again after a pause, since the kept order would restart from the way's start."""
        if self.goal and not self._held_way:
            self._wheels.halt()
            if not self.is_thinking:
                self._plan_again()

    def look_round(self) -> None:
        """Looks by making a turn of zero, since a host need give scans only while driving."""
        self._wheels.turn_to(self._context.pose.yaw, lambda turned: self.look())

    def look(self, *, must_tell: bool = False) -> None:
        seen, here = self._driver.surroundings.seen(), self._context.pose.point
        is_placed = self._painter.worker.mapper.placement or not self._context.config.finds_own_pose
        if seen is None or self._context.fault or not is_placed:
            return
        must_tell |= not self.has_looked
        self.has_looked, self._looked = True, (here, self._context.duty_clock.now)
        places, config = as_places(seen), self._context.config
        is_robot = np.zeros(len(places), bool)
        for centre, radius in self._teammates(LIDAR_RANGE + 1):
            is_robot |= abs(places - centre) < radius + _ROUND_A_TEAMMATE + config.relay.pose_error
        sight = self._driver.surroundings.sight(BEARINGS)
        self._painter.add_own(
            sectors_of(places - complex(*here), is_robot, sight), must_tell=must_tell
        )

    def tick(self) -> None:
        here, now = self._context.pose.point, self._context.duty_clock.now
        if math.dist(here, self._was_at) < 2 * _LOOKS_EVERY and not self._context.is_lost:
            self._floor.add_trail(self._was_at, here)
        self._was_at, (looked_from, looked_at) = here, self._looked
        is_due = math.dist(here, looked_from) > _LOOKS_EVERY or now > looked_at + _AT_LEAST_EVERY
        if is_due and self._driver.order:
            self.look()
        if math.dist(here, self._headway[0]) > _HEADWAY or self._wheels.is_making_way:
            self._headway = here, now
        if self._held_way:  # time spent waiting for tethers does not count against the trip
            self._headway, self._due_by = (here, now), self._due_by + now - self._ticked_at
        else:
            self._free_at = now
        self._ticked_at = now
        if self.goal is None or self.is_thinking:
            return
        if now > min(self._due_by, self._free_at + _HELD_AT_MOST):
            self._end(arrived=False)
        elif self._wheels.order is None and not self._held_way:  # the driver has given up
            self._set_back()
        elif self._wheels.is_making_way:
            self._has_made_way = True
        elif self._has_made_way:  # the robot has left its path, so it needs a new one
            self._has_made_way = False
            self._plan_again()
        elif way := self.way_ahead():
            if self._held_way or self._leads_out(way):
                self._drive(way)
            else:
                self._watch(way, has_looked=is_due)

    def _leads_out(self, way: list[Point]) -> bool:
        excess = self._wheels.region.excess
        return excess(Path(way).point_at(_ROOM_AHEAD)) > max(0.0, excess(way[0]))

    def _watch(self, way: list[Point], *, has_looked: bool) -> None:
        context, is_crowded = self._context, bool(self._teammates(_CROWD))
        patience = _JAMMED_AFTER if is_crowded else _SNAGGED_AFTER
        if context.duty_clock.now > self._headway[1] + patience + _HEADWAY / context.top_speed:
            self._headway = way[0], context.duty_clock.now
            self._floor.add_snag(Path(way).point_at(context.config.body.radius + 0.15))
            self._set_back()
        elif has_looked and self._floor.is_shut(way):
            self.think(self._floor.mend(way, []), self._on_mended)

    def _on_mended(self, way: list[Point]) -> None:
        if way:
            self._drive(way)
        else:
            self._plan_again()

    def _set_back(self) -> None:
        self._setbacks += 1
        if self._setbacks > _SETBACKS:
            self._end(arrived=False)
        else:
            self._plan_again()

    def _plan_again(self) -> None:
        if self.goal:
            self.think(self._floor.way(self._context.pose.point, self.goal), self._drive)

    def _drive(self, way: list[Point]) -> None:
        self._held_way = way if way and self._leads_out(way) else None
        if self._held_way:  # a robot that stands will make way for others
            self._wheels.halt()
        elif way:
            self._wheels.follow(way, lambda arrived: self._end(arrived=True) if arrived else None)
        else:
            self._end(arrived=False)

    def _end(self, *, arrived: bool) -> None:
        self.stop()
        self._on_end(arrived)

    def _teammates(self, within: float) -> list[tuple[complex, float]]:
        context, now = self._context, self._context.timers.now
        return [
            (complex(*at), radius)
            for other in self._neighbours.heard.values()
            if math.dist(at := other.position_at(min(now, other.heard_at + 1)), context.pose[:2])
            < within
            and (radius := context.config.body_of(other.number).radius)
        ]
