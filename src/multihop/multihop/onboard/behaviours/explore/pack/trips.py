"""One member's driving: it looks round as it goes, and notices when it is getting nowhere."""

import math
from collections.abc import Callable

import numpy as np

from multihop.basics.geometry import Point, path_length
from multihop.basics.slices import Sliced, T, in_slices
from multihop.onboard.behaviours.explore.pack.driving_map import DrivingMap
from multihop.onboard.behaviours.explore.pack.frontiers import is_worth_seeing
from multihop.onboard.behaviours.explore.pack.sectors import sectors_of
from multihop.onboard.behaviours.explore.pack.sightings import Sightings
from multihop.onboard.behaviours.services import Services
from multihop.onboard.motion.arbiter import ArbitratedWheels
from multihop.onboard.motion.path import Path
from multihop.world.body import LIDAR_RANGE
from multihop.world.surfaces import as_places

_LOOKS_EVERY, _AT_LEAST_EVERY = 0.45, 3.0  # metres, and seconds
_WORTH_TELLING = 0.12  # square metres
_ROUND_A_TEAMMATE = 0.15  # besides its radius and the error of a pose
_HEADWAY = 0.4
_SNAGGED_AFTER, _JAMMED_AFTER = 8.0, 45.0  # seconds with no headway, alone and among teammates
_CROWD = 1.2
_SETBACKS = 4
_SPARE_TIME, _SLOWEST = 120.0, 3.0  # seconds, and times the time at full speed


class Trips:
    def __init__(
        self, services: Services, wheels: ArbitratedWheels, floor: DrivingMap, sightings: Sightings
    ) -> None:
        self.goal: Point | None = None
        self.has_looked = self._has_made_way = False
        self._context, self._arbiter = services.context, services.arbiter
        self._neighbours = services.link.neighbours
        self._wheels, self._floor, self._sightings = wheels, floor, sightings
        self._on_end: Callable[[bool], None] = lambda arrived: None
        self._thought: object | None = None
        here, now = self._context.pose.point, self._context.timers.now
        self._was_at, self._looked, self._headway = here, (here, now), (here, now)
        self._setbacks, self._due_by = 0, math.inf

    @property
    def is_thinking(self) -> bool:
        return self._thought is not None

    def think(self, work: Sliced[T], then: Callable[[T], None]) -> None:
        """It drops what it was working out before, and drives on meanwhile."""

        def done(result: T) -> None:
            self._thought = None
            then(result)

        self._thought = work
        in_slices(self._context.timers, work, done, lambda: self._thought is work)

    def follow(self, way: list[Point], on_end: Callable[[bool], None]) -> None:
        context = self._context
        if self.goal is None:
            self._headway = context.pose.point, context.timers.now
        self.goal, self._on_end, self._setbacks = way[-1], on_end, 0
        driving = _SLOWEST * path_length(way) / context.top_speed
        self._due_by = context.timers.now + _SPARE_TIME + driving
        self._drive(way)

    def go_and_see(self, way: list[Point]) -> None:
        """The pack is told what is there, or else that this robot could not get to it."""

        def on_end(arrived: bool) -> None:
            self.look(must_tell=True)
            if is_worth_seeing(self._floor.shared, way[-1]):
                self._sightings.add_own(way[-1], b"")

        self.follow(way, on_end)

    def go_to(self, goal: Point, on_end: Callable[[bool], None]) -> None:
        def set_off(way: list[Point]) -> None:
            if way:
                self.follow(way, on_end)
            else:
                self.stop()
                on_end(False)

        self.think(self._floor.way(self._context.pose.point, goal), set_off)

    def stop(self) -> None:
        self.goal = self._thought = None
        self._wheels.halt()

    def look_round(self) -> None:
        """A host need give scans only to a robot that drives, so it turns by nothing."""
        self._wheels.turn_to(self._context.pose.yaw, lambda turned: self.look())

    def look(self, *, must_tell: bool = False) -> None:
        seen, here = self._wheels.seen(), self._context.pose.point
        if seen is None or self._context.fault:
            return
        must_tell |= not self.has_looked
        self.has_looked, self._looked = True, (here, self._context.timers.now)
        places, config = as_places(seen), self._context.config
        is_robot = np.zeros(len(places), bool)
        for centre, radius in self._teammates(LIDAR_RANGE + 1):
            is_robot |= abs(places - centre) < radius + _ROUND_A_TEAMMATE + config.relay.pose_error
        sectors = sectors_of(places - complex(*here), is_robot)
        look = self._floor.shared.lay(here, sectors)
        if must_tell or self._floor.shared.news_in(look) >= _WORTH_TELLING:
            self._sightings.add_own(here, sectors)
        self._floor.see(look)

    def tick(self) -> None:
        here, now = self._context.pose.point, self._context.timers.now
        if math.dist(here, self._was_at) < 2 * _LOOKS_EVERY and not self._context.is_lost:
            self._floor.add_trail(self._was_at, here)
        self._was_at, (looked_from, looked_at) = here, self._looked
        is_due = math.dist(here, looked_from) > _LOOKS_EVERY or now > looked_at + _AT_LEAST_EVERY
        if is_due and self._arbiter.driver.order:
            self.look()
        if math.dist(here, self._headway[0]) > _HEADWAY or self._arbiter.is_diverted:
            self._headway = here, now
        if self.goal is None or self.is_thinking:
            return
        if now > self._due_by:
            self._end(arrived=False)
        elif self._wheels.order is None:  # the driver has given up
            self._set_back()
        elif self._arbiter.is_diverted:
            self._has_made_way = True
        elif self._has_made_way:  # and its way starts where it no longer is
            self._has_made_way = False
            self._plan_again()
        elif way := self._arbiter.driver.way_ahead():
            self._watch(way, has_looked=is_due)

    def _watch(self, way: list[Point], *, has_looked: bool) -> None:
        context, is_crowded = self._context, bool(self._teammates(_CROWD))
        patience = _JAMMED_AFTER if is_crowded else _SNAGGED_AFTER
        if context.timers.now > self._headway[1] + patience + _HEADWAY / context.top_speed:
            self._headway = way[0], context.timers.now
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
        if way:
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
