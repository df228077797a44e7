"""A follower drives behind the scout in single file, until it is left behind as a relay.

A relay stands where its link to the root's side has a margin, and backs along its trail if that
fades. Once nobody depends on it, it follows the scout again. If it must charge, a follower comes
to take its place.
"""

import math

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.measured.convoy import Convoy, Uplink
from multihop.onboard.behaviours.relay.measured.messages import ConvoyState
from multihop.onboard.behaviours.relay.measured.trail_driver import TrailDriver
from multihop.onboard.behaviours.relay.messages import ChainOrders, MemberRole
from multihop.onboard.behaviours.relay.shared_chain import FRESH_REPORT
from multihop.onboard.behaviours.services import Services
from multihop.onboard.wire.frame import NOBODY

AMPLE_IN_MOTION = 16.0  # dB; with less, the next metre's shadowing may take the link
SETTLES_AT = 3.0

_HOLDS_AT, _AMPLE_AT_REST = 1.5, 5.0
_NEXT_IN_FILE, _SAME_ROUTE, _FAR = 3.0, 2.5, 1e6
_GAP = 0.5  # metres between two bodies in the file
_BESIDE = 0.8  # and between a relay and its relief
# In beacon periods:
_PROVES_FOR, _FADED_FOR, _ALONE_FOR, _UNUSED_FOR = 6, 6, 40, 24
_CHECKS_ROUTE_EVERY = 4


class ConvoyFollower:
    """Drives one follower for a round at a time, and returns the state to broadcast."""

    def __init__(self, services: Services, convoy: Convoy, driver: TrailDriver) -> None:
        self._context, self._planner = services.context, services.planner
        self._convoy, self._chain, self._driver = convoy, convoy.chain, driver
        self._rank: int | None = None  # None unless it is a relay
        self._post: Point | None = None  # None until it has settled as a relay
        self._astray_by, self._relieves = 0.0, NOBODY
        self._rounds = self._good_rounds = self._faded_rounds = self._unused_rounds = 0

    @property
    def may_leave(self) -> bool:
        """Whether it is no relay, or another has settled in its place."""
        relays, me = self._convoy.states(MemberRole.RELAY).values(), self._context.me
        return self._rank is None or any(
            it.relieves == me and it.is_settled and it.is_linked for it in relays
        )

    def round(self, orders: ChainOrders) -> ConvoyState:
        scout = self._convoy.states(MemberRole.LEADER).get(self._chain.scout)
        if scout and scout.to_stay == self._context.me and self._rank is None:
            ranks = [
                state.rank
                for state in self._convoy.states(MemberRole.ROOT, MemberRole.RELAY).values()
            ]
            self._become_relay(min(max(scout.rank, *ranks, 0) + 1, 0xFFFF), NOBODY)
        if self._rank is not None:
            return self._relay(orders, self._rank)
        return self._relieve() or self._follow(orders, scout)

    def _become_relay(self, rank: int, relieves: int) -> None:
        self._rank, self._relieves = rank, relieves
        self._post, self._good_rounds, self._unused_rounds = None, 0, 0

    def _relieve(self) -> ConvoyState | None:
        """Followers are paired with the relays that await relief, in the order of their numbers."""
        context, followers = self._context, sorted(self._chain.followers(MemberRole.FOLLOWER))
        pairs = dict(zip(followers, self._chain.awaiting_relief().items(), strict=False))
        if context.me not in pairs:
            return None
        (relay, post), here = pairs[context.me], context.pose.point
        state = self._convoy.states(MemberRole.RELAY).get(relay)
        reach = context.config.body.radius + context.config.body_of(relay).radius + _BESIDE
        if state and math.dist(here, post) < reach and context.config.world.is_clear(here, post):
            self._become_relay(state.rank, relay)
        else:
            self._driver.head_for(post)
        return ConvoyState(self._chain.ticket, MemberRole.FOLLOWER, 0, False, False, 0.0, (), _FAR)

    def _follow(self, orders: ChainOrders, scout: ConvoyState | None) -> ConvoyState:
        progress = self._chain.report_of(self._chain.scout)
        left, way = _FAR, []
        if scout and scout.goal:
            left = self._left(scout.goal, scout.left, self._convoy.position_of(self._chain.scout))
            way = self._driver.places_ahead(scout.goal) if scout.left else []
        uplink = self._convoy.uplink(
            None, redundant=orders.redundant, ample=AMPLE_IN_MOTION, way=way
        )
        if scout and scout.is_retreating and left < scout.left + 10:
            self._driver.back_up(orders.base)
        elif scout and not scout.is_calling and self._holds_weak_link(uplink):
            self._driver.stand()
        elif scout and (place := self._place_in_file(left, scout)):
            self._driver.head_for(place)
        elif not scout and progress:
            self._driver.head_for(progress.position)
        else:
            self._driver.stand()
        robots, _, margin, is_linked = uplink
        if scout and scout.margin > AMPLE_IN_MOTION and left < scout.left + 2 * _NEXT_IN_FILE:
            robots = tuple(n for n in robots if n in scout.uplinks)  # the scout's links will do
        return ConvoyState(
            self._chain.ticket, MemberRole.FOLLOWER, 0, False, is_linked, margin, robots, left
        )

    def _holds_weak_link(self, uplink: Uplink) -> bool:
        """Whether the convoy has only weak links, of which closing up could lose this one."""
        others = self._convoy.states(MemberRole.LEADER, MemberRole.FOLLOWER).values()
        margins = [uplink.margin_ahead, *(state.margin for state in others)]
        return uplink.is_linked and max(margins) < _AMPLE_AT_REST

    def _left(self, goal: Point, scouts_left: float, scout_at: Point) -> float:
        """The distance to the goal, measured by way of the scout if that takes another route."""
        here = self._context.pose.point
        left = self._planner.distance(here, goal)
        if self._rounds % _CHECKS_ROUTE_EVERY == 0:
            gap = self._planner.distance(here, scout_at) or 0.0
            self._astray_by = gap if gap > abs((left or 0.0) - scouts_left) + _SAME_ROUTE else 0.0
        self._rounds += 1
        return scouts_left + self._astray_by if self._astray_by else _FAR if left is None else left

    def _place_in_file(self, left: float, scout: ConvoyState) -> Point | None:
        """A place behind the robot ahead. None if it is there, or the scout has yet to pass."""
        config, here, convoy = self._context.config, self._context.pose.point, self._convoy
        if left < scout.left:
            return convoy.position_of(self._chain.scout) if scout.is_calling else None
        ahead = [
            (state.left, robot)
            for robot, state in convoy.states(MemberRole.FOLLOWER).items()
            if max(scout.left, left - _NEXT_IN_FILE) < state.left < left
        ]
        _, robot = max(ahead, default=(0.0, self._chain.scout))
        there = convoy.position_of(robot)
        gap = config.body.radius + config.body_of(robot).radius + _GAP
        if not config.world.is_clear(here, there):
            return there
        return there.towards(here, gap / 2 + _GAP / 2) if math.dist(here, there) > gap else None

    def _relay(self, orders: ChainOrders, rank: int) -> ConvoyState:
        uplink = self._convoy.uplink(rank, redundant=orders.redundant, ample=_AMPLE_AT_REST)
        if self._post is None:
            self._settle(orders, uplink.margin)
        else:
            self._hold(self._post, uplink.margin)
        robots, margin, _, is_linked = uplink
        state = MemberRole.RELAY, rank, bool(self._post), is_linked, margin, robots
        return ConvoyState(self._chain.ticket, *state, relieves=self._relieves)

    def _settle(self, orders: ChainOrders, margin: float) -> None:
        if margin >= SETTLES_AT - (self._good_rounds > 0):
            self._good_rounds += 1
            self._driver.stand()
        else:
            self._good_rounds = 0
            self._driver.back_up(orders.base)
        if self._good_rounds >= _PROVES_FOR:
            self._post, self._faded_rounds = self._context.pose.point, 0

    def _hold(self, post: Point, margin: float) -> None:
        others = self._convoy.states(*MemberRole).values()
        is_faded = self._driver.stand_at(post) and margin < _HOLDS_AT
        self._faded_rounds = max(0, self._faded_rounds + (1 if is_faded else -1))
        # If it hears nobody at all, the radio may be jammed, and moving would not help.
        if self._faded_rounds > (_FADED_FOR if others else _ALONE_FOR):
            self._post, self._good_rounds = None, 0
        progress = self._chain.report_of(self._chain.scout, younger_than=FRESH_REPORT)
        is_scout_linked = progress and progress.is_linked
        is_used = any(self._context.me in state.uplinks for state in others)
        self._unused_rounds = self._unused_rounds + 1 if is_scout_linked and not is_used else 0
        if self._unused_rounds > _UNUSED_FOR:
            self._rank = None
