"""Giving way to other robots."""

import math
from dataclasses import dataclass

from multihop.basics.geometry import Point, distance_to_line
from multihop.basics.slices import in_slices
from multihop.onboard.behaviours.services import Services
from multihop.onboard.behaviours.traffic.claimant import MORE_MARGIN, Claimant
from multihop.onboard.behaviours.traffic.lay_by import Crowd, Footprint, LayBy, find_lay_by
from multihop.onboard.behaviours.traffic.nearby_robots import SIGHT, NearbyRobots
from multihop.onboard.behaviours.traffic.traffic_table import (
    RightOfWay,
    Staying,
    TrafficTable,
    Turn,
)
from multihop.onboard.duties.table import Duty
from multihop.onboard.motion.order import Order

Claims = dict[int, RightOfWay]

_STUCK_FOR = 6.0  # seconds stalled on the way to a lay-by, before it looks for another
_PARKED_FOR = 15.0
_LEAST_PRECEDENCE = 240
_NOT_A_TEAMMATE = 0.25  # a lidar point this many metres from every teammate is an obstacle


@dataclass(eq=False)
class _Retreat:
    turn: Turn
    margin: float
    moved_at: float
    lay_by: LayBy | None = None  # None while it looks for one
    is_there: bool = False


class Yielder:
    """Answers the robots that name this one: it drives on, drives aside, or says that it stays."""

    def __init__(
        self, services: Services, table: TrafficTable, nearby: NearbyRobots, claimant: Claimant
    ) -> None:
        self._context, self._driver = services.context, services.driver
        self._duties = services.duties
        self._table, self._nearby, self._claimant = table, nearby, claimant
        self._retreat: _Retreat | None = None
        self._trapped_until = self._answered_at = -math.inf
        self._named_since = math.inf

    def respond(self) -> None:
        naming, retreat = self._table.naming_me(), self._retreat
        now, is_idle = self._context.timers.now, self._duties.current is None
        self._named_since = min(self._named_since, now) if naming and is_idle else math.inf
        if not self._duties.may_make_way or now < self._trapped_until or self._keeps_its_spot():
            self._stay(is_named=bool(naming))
        elif retreat and not retreat.is_there:
            self._keep_retreating(retreat, naming)
        elif earlier := self._earlier(naming):
            if retreat is None or self._is_in_the_way(retreat, earlier):
                self._make_way(earlier)
        else:
            self._carry_on()

    def _keeps_its_spot(self) -> bool:
        """Parking spots leave room to pass, so a parked robot first lets others try to."""
        is_parked = self._duties.parked_by is Duty.HOME and self._duties.current is None
        return is_parked and self._context.timers.now < self._named_since + _PARKED_FOR

    def _stay(self, *, is_named: bool) -> None:
        context = self._context
        self._carry_on()
        if (
            is_named
            and context.timers.now > self._answered_at + context.config.link.beacon_period / 2
        ):
            self._answered_at = context.timers.now
            is_at_work = self._duties.current is Duty.TASK and self._duties.is_standing
            self._table.say(Staying(is_at_work and not context.fault))

    def _earlier(self, naming: Claims) -> Claims:
        """The claims that this robot must give way to."""
        claimant = self._claimant
        if claimant.is_queueing or self._duties.is_standing:
            return naming
        turn, followers = claimant.own_turn, set()
        if self._retreat is None:
            followers = self._followers(naming)
            claimant.lent_turn = min((naming[n].turn.inherited() for n in followers), default=None)
            turn = claimant.turn
        return {
            n: c for n, c in naming.items() if n not in followers and not (turn and turn <= c.turn)
        }

    def _followers(self, naming: Claims) -> set[int]:
        """The claimants that this robot helps most by driving on."""
        claimant, way = self._claimant, self._driver.way_ahead() if naming else None
        if way is None:
            return set(naming)
        if claimant.is_stalled and not claimant.named:
            return set()
        ahead = {other.robot for other in self._nearby.along(way) if other.is_on_the_way}
        ahead |= claimant.named if claimant.is_stalled else set()
        return {n for n, c in naming.items() if n not in ahead and not self._is_circular(c.turn)}

    def _is_circular(self, turn: Turn) -> bool:
        """Robots that each follow the next, in a ring, would pass one turn round for ever."""
        is_own = turn.robot == self._context.me and self._claimant.is_stalled
        return is_own or turn.precedence < _LEAST_PRECEDENCE

    def _keep_retreating(self, retreat: _Retreat, naming: Claims) -> None:
        """A robot that was cornered goes all the way, since the other backs off to let it out."""
        now = self._context.timers.now
        if not self._claimant.is_stalled:
            retreat.moved_at = now
        is_stuck = now > retreat.moved_at + _STUCK_FOR
        is_outranked = retreat.lay_by and any(c.turn < retreat.turn for c in naming.values())
        if naming and (is_stuck or is_outranked):
            self._make_way(naming)
        elif not naming and (is_stuck or not (retreat.lay_by and retreat.lay_by.is_cornered)):
            self._carry_on()

    def _is_in_the_way(self, retreat: _Retreat, claims: Claims) -> bool:
        """Whether this robot still blocks a claim, although it has reached its lay-by."""
        config, here = self._context.config, complex(*self._context.pose.point)
        for robot, claim in claims.items():
            needed = config.body.radius + config.body_of(robot).radius + claim.margin / 2
            way = [complex(*point) for point in (claim.way[0], *claim.way)]
            needs_more = claim.margin > retreat.margin + 3 * MORE_MARGIN
            if needs_more or distance_to_line(here, way) < needed:
                return True
        return False

    def _make_way(self, claims: Claims) -> None:
        context, driver = self._context, self._driver
        turn = min(claim.turn for claim in claims.values()).inherited()
        margin = max(claim.margin for claim in claims.values())
        retreat = self._retreat = _Retreat(turn, margin, context.timers.now)
        self._claimant.is_yielding, self._claimant.lent_turn = True, turn
        self._duties.make_way(None)
        here, radius = context.pose.point, context.config.body.radius
        in_slices(
            context.timers,
            find_lay_by(
                driver.own_map or driver.planner, here, radius, self._crowd(claims), driver.region
            ),
            lambda lay_by: self._drive_to(retreat, lay_by),
            lambda: self._retreat is retreat,
        )

    def _crowd(self, claims: Claims) -> Crowd:
        config, crowd = self._context.config, Crowd([], [], [], [])
        first = min(claim.turn[:2] for claim in claims.values())
        for robot, claim in self._table.claims.items():
            if claim.named and (robot in claims or claim.turn[:2] <= first):
                crowd.ways.append((claim.way, config.body_of(robot).radius + claim.margin))
        disks = []
        for neighbour, position, radius in self._nearby.teammates(within=4 * SIGHT):
            robot = neighbour.number
            disks.append(Footprint(position, radius))
            others = crowd.fixed if robot in self._table.staying else crowd.movable
            (crowd.claimants if robot in claims else others).append(disks[-1])
        if self._driver.own_map:  # that map already holds all that the lidar sees
            return crowd
        seen = self._driver.surroundings.unmapped_now(config.world, self._context.pose_error)
        for x, y in seen.tolist():
            if all(math.dist((x, y), d.centre) > d.radius + _NOT_A_TEAMMATE for d in disks):
                crowd.fixed.append(Footprint(Point(x, y), 0.0))
        return crowd

    def _drive_to(self, retreat: _Retreat, lay_by: LayBy | None) -> None:
        def on_end(arrived: bool) -> None:
            retreat.is_there = True
            self._duties.make_way(None)

        if lay_by is None:
            self._trapped_until = self._context.timers.now + _STUCK_FOR
            self._carry_on()
        else:
            retreat.lay_by = lay_by
            way = tuple(lay_by.way)
            self._duties.make_way(Order(way[-1], on_end, way=way, needs_a_sure_pose=False))

    def _carry_on(self) -> None:
        if self._retreat:
            self._retreat, self._claimant.is_yielding, self._claimant.lent_turn = None, False, None
            self._duties.stop_making_way()
