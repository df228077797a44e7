"""Ways that a robot has found shut, which the whole team then plans round until they expire.

A robot that has a way round tells the team and takes it. One that has none first waits, since a
person would move on, and then confirms the blockage. That bars the tasks behind it for a while, and
after a second look for good. A task that is given later has a robot look again.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.basics.causes import Cause, Trouble
from multihop.basics.geometry import Point, path_length
from multihop.basics.slices import Sliced, in_slices
from multihop.basics.wording import place_name
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.config import RobotConfig
from multihop.onboard.motion.path import gaps_to
from multihop.onboard.network.replication.entries import Entry, Key, Topic
from multihop.onboard.network.replication.subscriber import Subscriber
from multihop.onboard.wire.codec import Rest, WireError, packed, unpacked
from multihop.world.surfaces import Places, as_places, as_points

# In seconds:
_LIFE, _WAITS, _LOOKS_AGAIN_AFTER, _CHECKS_EVERY, _FELT_WITHIN = 600.0, 30.0, 100.0, 3.0, 12.0
# In metres:
_LONG_WAY_ROUND, _SAME_PLACE, _ON_THE_GOAL, _ROUND_A_TEAMMATE, _STEP = 4.0, 1.5, 0.7, 0.2, 0.1
_MOST_POINTS, _STILL_THERE = 90, 0.5  # the second is a share of them


class _BlockageRecord(NamedTuple):
    place: Point
    is_confirmed: bool
    offsets: Rest  # of points on it, as pairs of signed bytes, in steps; none once it has gone


class _Blockage(NamedTuple):
    place: Point
    is_confirmed: bool
    points: NDArray[np.float64]
    seen_at: float


class Blockages(Behaviour, Subscriber):
    """Notices this robot's, tells its driver of everyone's, and says which tasks they bar."""

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._driver, self._replica = services.driver, services.replica
        self._known: dict[Key, _Blockage] = {}
        self._has_a_way: dict[tuple[Point, tuple[Key, ...], complex], bool] = {}
        self._check_at, self._shut_since = -math.inf, math.inf
        self._seen: NDArray[np.float64] = np.empty((0, 2))  # while it has been stuck
        self._driver.on_stuck = self._check_soon
        self._driver.surroundings.on_mark = self._tell_of_mark
        services.replica.subscribers[Topic.BLOCKAGE] = self

    @property
    def known(self) -> list[_Blockage]:
        return list(self._known.values())

    def why_barred(self, goal: Point, asked_at: float) -> Trouble | None:
        """Why this robot is not to set out for a place that was asked for at that time."""
        now = self._context.timers.now
        keys = tuple(
            key
            for key, each in self._confirmed_since(asked_at).items()
            if now < each.seen_at + _LOOKS_AGAIN_AFTER or self._is_seen_twice(each, asked_at)
        )
        if not keys or self._can_get_to(goal, keys):
            return None
        way = self._driver.planner.plan(self._driver.position, goal) or [goal, goal]
        first = min(keys, key=lambda key: gaps_to(way, self._known[key].points).min())
        looks = (self._known[key] for key in keys)  # so that all robots name the same place
        same = (it for it in looks if math.dist(it.place, self._known[first].place) <= _SAME_PLACE)
        x, y = min(same, key=lambda it: it.seen_at).place
        reason = f"cannot get to {place_name(goal)}: the way is blocked at ({x:.1f}, {y:.1f})"
        return Trouble(Cause.BLOCKED, reason, self._context.config.name)

    def awaits_a_second_look(self, asked_at: float) -> bool:
        """Whether some blockage that was found since then has been looked at only once."""
        found = self._confirmed_since(asked_at).values()
        settled = [each.place for each in found if self._is_seen_twice(each, asked_at)]
        return any(
            all(math.dist(each.place, place) > _SAME_PLACE for place in settled) for each in found
        )

    def read(self, key: Key, entry: Entry | None) -> None:
        self._known.pop(key, None)
        if entry and (record := unpacked(_BlockageRecord, entry.body)).offsets:
            if len(record.offsets) % 2 or len(record.offsets) > 2 * _MOST_POINTS:
                raise WireError("a blockage that no robot would tell of")
            points = np.frombuffer(record.offsets, np.int8).reshape(-1, 2) * _STEP + record.place
            self._known[key] = _Blockage(*record[:2], points, entry.written_at)
        self._has_a_way.clear()
        self._driver.shut_ways = self._points_of(tuple(self._known))
        if self._known and self._drop_passed not in self._services.beacons.at_usual_pace:
            self._services.beacons.at_usual_pace.append(self._drop_passed)

    def follow_site(self, before: RobotConfig) -> None:
        self._has_a_way.clear()

    def _confirmed_since(self, time: float) -> dict[Key, _Blockage]:
        return {k: it for k, it in self._known.items() if it.is_confirmed and it.seen_at >= time}

    def _is_seen_twice(self, blockage: _Blockage, asked_at: float) -> bool:
        """True of both looks, since neither alone may have seen the whole of it."""
        return any(
            math.dist(each.place, blockage.place) <= _SAME_PLACE
            and abs(each.seen_at - blockage.seen_at) > _LOOKS_AGAIN_AFTER / 2
            for each in self._confirmed_since(asked_at).values()
        )

    def _points_of(self, keys: tuple[Key, ...]) -> NDArray[np.float64]:
        return np.concatenate([np.empty((0, 2)), *(self._known[key].points for key in keys)])

    def _can_get_to(self, goal: Point, keys: tuple[Key, ...]) -> bool:
        """True too if the map itself has no way, since that is no blockage's doing."""
        here, planner = self._driver.position, self._driver.planner
        if (case := (goal, keys, complex(round(here.x), round(here.y)))) not in self._has_a_way:
            has_a_way = planner.distance(here, goal, self._points_of(keys)) is not None
            self._has_a_way[case] = has_a_way or planner.distance(here, goal) is None
        return self._has_a_way[case]

    def _drop_passed(self) -> None:
        """A robot that drives where a blockage was has found it gone, unless it still sees it."""
        here, radius = self._driver.position, self._context.config.body.radius
        surroundings, timers = self._driver.surroundings, self._context.timers
        for key, each in self._known.items():
            is_on_it = np.hypot(*(each.points - here).T).min() < radius - _STEP / 2
            is_passing = is_on_it and self._driver.order and not self._context.is_lost
            if is_passing and surroundings.are_hidden(as_places(each.points)).mean() < _STILL_THERE:
                timers.after(_FELT_WITHIN, partial(self._drop_unless_felt, key, timers.now))

    def _drop_unless_felt(self, key: Key, passed_at: float) -> None:
        """Glass lets a robot drive right up to it, and slipping wheels claim to have gone on."""
        each = self._known.get(key)
        if each and max(each.seen_at, self._driver.hazards.met_at) < passed_at:
            self._replica.revise(key, packed(_BlockageRecord(each.place, False, b"")))

    def _check_soon(self, goal: Point) -> None:
        timers, order = self._context.timers, self._driver.order
        if timers.now > self._check_at + _WAITS:  # it has been under way since
            self._shut_since, self._seen = math.inf, np.empty((0, 2))
        if timers.now >= self._check_at:
            self._check_at = timers.now + _CHECKS_EVERY
            self._seen = self._obstacles()
            work = self._check(goal, self._seen)
            in_slices(timers, work, lambda _: None, lambda: self._driver.order is order)

    def _obstacles(self) -> NDArray[np.float64]:
        """What is neither on the map nor a teammate, with the sides of it that are now hidden."""
        context, surroundings = self._context, self._driver.surroundings
        points = surroundings.unmapped_now(context.config.world, context.pose_error)
        for _, centre, radius in surroundings.bodies_within(math.inf):
            points = points[np.hypot(*(points - centre).T) > radius + _ROUND_A_TEAMMATE]
        # Robots that crowd at a door hide parts of it from each other.
        told = self._driver.shut_ways
        is_near = np.hypot(*(told - self._driver.position).T) < _SAME_PLACE
        earlier = np.vstack([self._seen, told[is_near & bool(len(points))]])
        points = np.vstack([points, earlier[surroundings.are_hidden(as_places(earlier))]])
        return np.asarray(np.unique(np.round(points / _STEP), axis=0) * _STEP)

    def _check(self, goal: Point, points: NDArray[np.float64]) -> Sliced[None]:
        planner, here, now = self._driver.planner, self._driver.position, self._context.timers.now
        points = points[np.hypot(*(points - goal).T) > _ON_THE_GOAL]
        yield
        if not (len(points) and (way := planner.plan(here, goal))):
            self._shut_since = math.inf
            return
        met = points[gaps_to(way, points).argmin()]
        place = Point(*points[np.hypot(*(points - met).T) < _SAME_PLACE].mean(axis=0).tolist())
        points = points[np.hypot(*(points - place).T).argsort()[:_MOST_POINTS]]
        yield
        length = planner.distance(here, goal, points)
        if length is not None and length < path_length(way) + _LONG_WAY_ROUND:
            self._shut_since = math.inf
            return
        yield
        is_shut = planner.distance(here, goal, np.vstack([points, self._driver.shut_ways])) is None
        self._shut_since = min(self._shut_since, now) if is_shut else math.inf
        if not is_shut or now >= self._shut_since + _WAITS:
            self._tell(place, points, is_confirmed=is_shut)

    def _tell(self, place: Point, points: NDArray[np.float64], *, is_confirmed: bool) -> None:
        """Unless a robot has just said as much."""
        context = self._context
        is_told = any(
            math.dist(each.place, place) <= _SAME_PLACE
            and each.is_confirmed >= is_confirmed
            and each.seen_at > context.timers.now - _WAITS
            for each in self._known.values()
        )
        if not is_told:
            self._post(place, points, is_confirmed=is_confirmed)

    def _tell_of_mark(self, places: Places) -> None:
        """No teammate would see it either, so they are told however short the way round is."""
        points = as_points(places)
        self._post(Point(*points.mean(axis=0).tolist()), points, is_confirmed=False)

    def _post(self, place: Point, points: NDArray[np.float64], *, is_confirmed: bool) -> None:
        if self._replica.has_room:
            offsets = np.round((points - place) / _STEP).astype(np.int8).tobytes()
            key = Key(Topic.BLOCKAGE, self._context.me, self._context.next_serial())
            self._replica.post(key, packed(_BlockageRecord(place, is_confirmed, offsets)), _LIFE)
