"""Who makes way for whom, by priority inheritance as in PIBT (Okumura et al., 2019).

A blocked robot takes a turn, and names the robots in its way. One whose turn is later, or that has
none, drives to a lay-by and waits until it is no longer named. Meanwhile it goes ahead of the robot
that named it, so it can move others in its turn, and even that robot, if it is cornered in a dead
end. A robot keeps its turn until it has got past, so each comes to have the first.
"""

import math
from dataclasses import dataclass

from multihop.basics.geometry import Point, distance_to_line
from multihop.basics.slices import in_slices
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.behaviours.traffic.lay_by import Crowd, Disk, LayBy, find_lay_by
from multihop.onboard.behaviours.traffic.lookout import SIGHT, Lookout, Sighting
from multihop.onboard.behaviours.traffic.messages import (
    MOST_NAMED,
    MOST_WAYPOINTS,
    RightOfWay,
    Staying,
    Turn,
)
from multihop.onboard.motion.arbiter import Priority
from multihop.onboard.motion.driver import Order
from multihop.onboard.wire.codec import WireError

_HEARD_FOR = 3.2  # beacon periods, for which what a teammate said stands
_LEAST_MARGIN, _MOST_MARGIN, _MORE_MARGIN = (
    0.22,
    0.7,
    0.03,
)  # more for each round that it is stalled
_LEAST_PRECEDENCE = 240
_STILL_NEAR = 1.2  # a robot that has stepped only so far aside is to wait there
_QUEUES_AT = 1.0  # the gap, which lets the robot at a station drive off
_WAITS_FOR, _THEN_TRIES_FOR = 15.0, 8.0  # seconds, for a robot that is not getting out of the way
_STUCK_FOR = 6.0  # on the way to a lay-by, before it looks for another
_NOT_A_TEAMMATE = 0.25  # from any, for something that the lidar sees


@dataclass(eq=False)
class _Yielding:
    turn: Turn
    margin: float
    lay_by: LayBy | None = None  # None while it looks for one
    is_there: bool = False
    moved_at: float = 0.0


class Traffic(Behaviour):
    def __init__(self, services: Services) -> None:
        super().__init__(services)
        if not services.context.config.body.radius:
            return
        self._arbiter, self._driver, self._link = services.arbiter, services.driver, services.link
        self._lookout = Lookout(services.context, services.link.neighbours)
        self._claims: dict[int, tuple[RightOfWay, float]] = {}  # and until when each stands
        self._staying: dict[int, tuple[Staying, float]] = {}
        self._last_number = 0
        self._turn: Turn | None = None
        self._lent: Turn | None = None
        self._named: set[int] = set()
        self._margin = _LEAST_MARGIN
        self._is_queueing = self._is_stalled = False
        self._waiting_since = math.inf
        self._yielding: _Yielding | None = None
        self._trapped_until = self._answered_at = -math.inf
        services.link.on(RightOfWay, self._hear_claim)
        services.link.on(Staying, self._hear_staying)
        services.beacons.at_usual_pace.append(self._round)

    def _until(self) -> float:
        return self._context.timers.now + _HEARD_FOR * self._context.config.link.beacon_period

    def _hear_claim(self, sender: int, claim: RightOfWay) -> None:
        if not (claim.way and 0 <= claim.margin <= 2 * _MOST_MARGIN):
            raise WireError("a right of way that no robot would claim")
        self._last_number = max(self._last_number, claim.turn.number)
        self._claims[sender] = claim, self._until()
        self._staying.pop(sender, None)
        if self._context.me in claim.named or self._yielding:
            self._respond()

    def _hear_staying(self, sender: int, staying: Staying) -> None:
        self._staying[sender] = staying, self._until()

    def _round(self) -> None:
        if not (self._driver.order or self._claims or self._yielding or self._turn):
            self._lookout.is_stalled(is_trying=False)
            return
        now = self._context.timers.now
        self._claims = {n: said for n, said in self._claims.items() if said[1] > now}
        self._staying = {n: said for n, said in self._staying.items() if said[1] > now}
        self._respond()
        self._press_on()

    def _press_on(self) -> None:
        """Names those in its own way, and waits for them if they will move."""
        driver, lookout, now = self._driver, self._lookout, self._context.timers.now
        order, were_named = driver.order, self._named
        is_trying = bool(order and not (order.blind or driver.is_held or self._context.fault))
        is_stalled = lookout.is_stalled(is_trying=is_trying and not driver.is_waiting)
        self._is_stalled = is_stalled
        teammates = lookout.teammates() if is_trying else []
        way = driver.way_ahead() if teammates else None
        seen = lookout.along(way, teammates) if way else {}
        if self._yielding and not is_stalled:
            self._yielding.moved_at = now
        blockers = [
            other
            for other in seen.values()
            if (other.robot in were_named and other.ahead > 0.05 and other.aside < _STILL_NEAR)
            or (way and lookout.blocks(way, other, is_stalled=is_stalled))
        ]
        staying = [o for o in blockers if o.robot in self._staying and o.may_be_on_the_way]
        self._is_queueing = bool(staying) and not self._yielding
        blockers = sorted(staying if self._is_queueing else blockers, key=lambda o: o.ahead)
        self._named = {other.robot for other in blockers[:MOST_NAMED]}
        driver.is_waiting = bool(way) and self._should_wait(way or [], blockers)
        if not (way and blockers):
            if were_named:
                self._claim([self._context.pose.point])  # which lets them go at once
            if not self._yielding:
                self._turn, self._margin = None, _LEAST_MARGIN
            return
        if self._turn is None and not self._yielding:
            self._last_number = min(self._last_number + 1, 2**32 - 1)
            self._turn = Turn(self._last_number, self._context.me)
        if is_stalled:
            self._margin = min(self._margin + _MORE_MARGIN, _MOST_MARGIN)
        self._claim(way)

    def _claim(self, way: list[Point]) -> None:
        if turn := self._turn_in_force:
            named, waypoints = tuple(sorted(self._named)), tuple(way[:MOST_WAYPOINTS])
            self._link.broadcast(RightOfWay(turn, self._margin, named, waypoints))

    def _should_wait(self, way: list[Point], blockers: list[Sighting]) -> bool:
        """Else the driver would go a long way round a robot that is about to leave."""
        now, radius = self._context.timers.now, self._context.config.body.radius
        is_behind_a_mover = False
        for other in blockers:
            staying, _ = self._staying.get(other.robot, (None, 0.0))
            if staying is None:
                is_behind_a_mover |= self._lookout.is_just_ahead(other) and not other.is_receding
            elif staying.is_at_work and not self._yielding:
                self._driver.be_patient()
                is_near = other.ahead < radius + other.radius + _QUEUES_AT
                if is_near and self._lookout.is_at(way[-1], other):
                    return True
        if not is_behind_a_mover:
            self._waiting_since = math.inf
            return False
        self._waiting_since = min(self._waiting_since, now)
        return (now - self._waiting_since) % (_WAITS_FOR + _THEN_TRIES_FOR) < _WAITS_FOR

    def _respond(self) -> None:
        context, yielding, now = self._context, self._yielding, self._context.timers.now
        naming = {n: claim for n, (claim, _) in self._claims.items() if context.me in claim.named}
        if not self._arbiter.may_divert or now < self._trapped_until:
            self._carry_on()
            if naming and now > self._answered_at + context.config.link.beacon_period / 2:
                self._answered_at, highest = now, self._arbiter.highest
                self._link.broadcast(Staying(highest == Priority.TASK and not context.fault))
            return
        followers = self._followers(naming)
        self._lent = min((naming[n].turn.inherited() for n in followers), default=None)
        mine = self._turn_in_force
        if yielding and yielding.is_there:
            mine = self._turn
        if (self._is_queueing or not self._arbiter.has_order) and not (
            yielding and not yielding.is_there
        ):
            mine = None
        earlier = {
            n: claim
            for n, claim in naming.items()
            if n not in followers and (mine is None or claim.turn < mine)
        }
        if yielding is None or yielding.is_there:
            if any(self._is_on(n, claim, yielding) for n, claim in earlier.items()):
                self._make_way(earlier)
            elif not earlier:
                self._carry_on()
        elif any(self._is_on(n, claim, yielding) for n, claim in earlier.items()):
            self._make_way(naming)
        elif not (naming or (yielding.lay_by and yielding.lay_by.is_cornered)):
            self._carry_on()
        elif now > yielding.moved_at + _STUCK_FOR:
            self._make_way(naming) if naming else self._carry_on()

    @property
    def _turn_in_force(self) -> Turn | None:
        if self._yielding:
            return self._yielding.turn
        return min(filter(None, (self._turn, self._lent)), default=None)

    def _followers(self, naming: dict[int, RightOfWay]) -> set[int]:
        """Those for whom the best that it can do is to drive on, with the turns that they lend."""
        if not naming or self._yielding or self._is_queueing or not self._arbiter.has_order:
            return set()
        way = self._driver.way_ahead()
        if way is None or (self._is_stalled and not self._named):
            return set() if way else set(naming)
        seen = self._lookout.along(way, self._lookout.teammates())
        ahead = {other.robot for other in seen.values() if other.is_on_the_way}
        ahead |= self._named if self._is_stalled else set()
        return {n for n, c in naming.items() if n not in ahead and not self._is_circular(c.turn)}

    def _is_circular(self, turn: Turn) -> bool:
        """Robots that each follow the next, in a ring, would pass one turn round for ever."""
        is_own = turn.robot == self._context.me and self._is_stalled
        return is_own or turn.precedence < _LEAST_PRECEDENCE

    def _is_on(self, robot: int, claim: RightOfWay, yielding: _Yielding | None) -> bool:
        """Whether it is, or is making for, somewhere that the claim needs."""
        if yielding is None or claim.margin > yielding.margin + 3 * _MORE_MARGIN:
            return True
        if yielding.lay_by is None:
            return False
        config, spot = self._context.config, yielding.lay_by.way[-1]
        needed = config.body.radius + config.body_of(robot).radius + claim.margin / 2
        way = [complex(*point) for point in (claim.way[0], *claim.way)]
        return distance_to_line(complex(*spot), way) < needed or (
            not yielding.is_there and claim.turn < yielding.turn
        )

    def _make_way(self, claims: dict[int, RightOfWay]) -> None:
        context, margin = self._context, max(claim.margin for claim in claims.values())
        turn = min(claim.turn for claim in claims.values()).inherited()
        yielding = self._yielding = _Yielding(turn, margin, moved_at=context.timers.now)
        crowd, radius = self._crowd(claims), context.config.body.radius
        self._driver.is_waiting = False
        self._arbiter.divert(None)
        search = find_lay_by(
            self._driver.planner, context.pose.point, radius, crowd, self._driver.region
        )
        in_slices(context.timers, search, self._drive_to, lambda: self._yielding is yielding)

    def _crowd(self, claims: dict[int, RightOfWay]) -> Crowd:
        body_of, crowd = self._context.config.body_of, Crowd([], [], [], [])
        first = min(claim.turn[:2] for claim in claims.values())
        for robot, (claim, _) in self._claims.items():
            if claim.named and (robot in claims or claim.turn[:2] <= first):
                crowd.ways.append((claim.way, body_of(robot).radius + claim.margin))
        disks = []
        for neighbour in self._lookout.teammates(within=4 * SIGHT):
            robot = neighbour.number
            disks.append(disk := Disk(neighbour.beacon.status.position, body_of(robot).radius))
            group = crowd.fixed if robot in self._staying else crowd.movable
            (crowd.claimants if robot in claims else group).append(disk)
        config = self._context.config
        seen = self._driver.surroundings.unmapped_now(config.world, config.relay.pose_error)
        for x, y in seen.tolist():
            if all(math.dist((x, y), d.centre) > d.radius + _NOT_A_TEAMMATE for d in disks):
                crowd.fixed.append(Disk(Point(x, y), 0.0))
        return crowd

    def _drive_to(self, lay_by: LayBy | None) -> None:
        yielding = self._yielding
        assert yielding

        def on_end(arrived: bool) -> None:
            yielding.is_there = True
            self._arbiter.divert(None)

        if lay_by is None:
            self._trapped_until = self._context.timers.now + _STUCK_FOR
            self._carry_on()
        else:
            yielding.lay_by = lay_by
            self._arbiter.divert(Order(lay_by.way[-1], on_end, way=tuple(lay_by.way)))

    def _carry_on(self) -> None:
        if self._yielding:
            self._yielding = None
            self._arbiter.end_diversion()
