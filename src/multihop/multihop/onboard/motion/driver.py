"""The built-in driver: plans on the known map, follows the path, and plans again when stuck."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from multihop.basics.causes import Cause, Trouble
from multihop.basics.geometry import STILL, Point, Velocity, clamp, path_length, wrap_angle
from multihop.basics.slices import Sliced
from multihop.onboard.context import Context
from multihop.onboard.motion import guard
from multihop.onboard.motion.hazards import Hazard, Hazards
from multihop.onboard.motion.order import UNDOCK, Manoeuvre, Order
from multihop.onboard.motion.own_map import OwnMap
from multihop.onboard.motion.path import Path, gaps_to
from multihop.onboard.motion.progress_checker import ProgressChecker
from multihop.onboard.motion.steering import glide, steer, within_limits
from multihop.onboard.motion.surroundings import Surroundings
from multihop.onboard.network.link.neighbours import NeighbourTable
from multihop.world.body import PASSING_GAP
from multihop.world.path_planner import GOAL_SLACK, Planner
from multihop.world.region import Region
from multihop.world.world import World

CONTROL_PERIOD = 0.1  # the longest a host may leave between poses while the robot drives
ARRIVAL_RADIUS = 0.3

AT_GOAL = 0.04
_SLIGHT_DETOUR = 1.0
_ON_THE_SPOT, _AT_THE_END = 0.1, 1.0
_FACING, _TURN_GAIN = 0.03, 3.0
_PROGRESS, _TRAIL_AHEAD = 0.05, 0.5
_SLIDE_AHEAD, _SLIDE_DEPTH, _WORTH_SLIDING = 0.2, 0.004, 0.02
_STUCK_AFTER = (2.0, 3.5)  # drawn at random, so that two robots do not keep mirroring each other
GIVE_UP_AFTER, _TO_STEP_BACK, _MOST_HAZARDS = 90.0, 20.0, 6

WAY_IS_BLOCKED = Trouble(Cause.BLOCKED, "its way is blocked")
NO_PATH = Trouble(Cause.NO_PATH, "the map shows no way there")

_UNSURE = Trouble(
    Cause.ROBOT_FAULT, "its lidar sees too little there for it to be sure of its place"
)
_CANNOT_TURN = Trouble(Cause.BLOCKED, "it cannot turn")
_OPEN_PLANE, _ANYWHERE, _NO_POINTS = World(), Region(), np.empty((0, 2))

# Candidate paths, of which the first is taken. None means still planning, and [] no path.
Plans = Iterator[list[Point] | None]


class Driver:
    """Turns the current order into a velocity at each pose, keeping the robot inside `region`.

    It calls the order's `on_end` when it arrives or gives up, and not if the order is replaced.
    """

    def __init__(self, context: Context, neighbours: NeighbourTable) -> None:
        self.order: Order | None = None
        self.velocity = STILL
        # Until this time the velocity will not change, provided that the body obeys it.
        self.steady_until = -math.inf
        self.region = Region()  # the robot must stay inside it
        self.own_map: OwnMap | None = None  # used instead of the known map
        self.is_held = False  # the region's edge is in its way
        self.is_waiting = False  # for a teammate to get out of its way
        self.failure = WAY_IS_BLOCKED  # why the last order did not arrive, if it did not
        self.shut_ways = _NO_POINTS  # on whatever the team has found in its way
        self.on_stuck: Callable[[Point], None] = lambda goal: None  # as it plans again
        self.is_docked = False
        self.surroundings = Surroundings(context, neighbours)
        self.planner = Planner(context.config.world, context.config.body, context.config.keep_out)
        self._blind_planner = Planner(_OPEN_PLANE, context.config.body, context.config.keep_out)
        self._context = context
        self._body = context.config.body
        self._progress = ProgressChecker(context)
        self._path: Path | None = None
        self._plans: Plans | None = None
        self._stepped_at = -math.inf
        self._replan_at = self._give_up_at = 0.0
        self._left_at_last_progress = self._least_left = math.inf
        self._stalemate: tuple[Order | None, float, float] = None, math.inf, 0.0  # broken off
        context.on_jump.append(self._start_afresh)

    @cached_property
    def hazards(self) -> Hazards:
        return Hazards(self._context, self.surroundings)

    @property
    def manoeuvre(self) -> Manoeuvre | None:
        """What a base that docks by itself is to do now. Meanwhile it must not be driven."""
        order, context = self.order, self._context
        if not (order and context.config.base_docks) or context.fault:
            return None
        return order.docking or (UNDOCK if self.is_docked else None)

    def finish_manoeuvre(self, manoeuvre: Manoeuvre, failure: str, *, was_tried: bool) -> None:
        if self.order and manoeuvre == self.manoeuvre:
            if manoeuvre == UNDOCK and not failure:
                self.is_docked = False
                return
            words = f"it cannot leave its dock: {failure}" if manoeuvre == UNDOCK else failure
            cause = Cause.ROBOT_FAULT if was_tried or manoeuvre == UNDOCK else Cause.INCAPABLE
            self._end(self.order, Trouble(cause, words) if failure else None)

    def feel(self, hazard: Hazard, bearing: float) -> None:
        """A robot that was not driving forward has been touched, and has nothing to back from."""
        if self.velocity.forward > 0:
            self.hazards.feel(hazard, bearing)
            self.pause()

    def obey(self, order: Order | None, region: Region) -> None:
        self.region, self.steady_until = region, -math.inf
        if order is self.order:
            return
        now = self._context.timers.now
        if self.order and self.order.needs_the_spot and self._least_left < _AT_THE_END:
            self._stalemate = self.order, self._least_left, self._give_up_at - now
        self.order, self._path, self._plans = order, None, None
        if order:
            self.failure = WAY_IS_BLOCKED
        if order and self._body.radius:
            self.hazards.count = 0
        if order and order.blind:  # it goes straight, and whoever stood there may have left
            self.surroundings.forget()
        self._least_left, self._give_up_at = math.inf, now + GIVE_UP_AFTER
        held, least_left, patience = self._stalemate
        if order and order is held and math.dist(self.position, order.goal) < 2 * _AT_THE_END:
            # Or a robot that keeps making way for passers-by would wait at a taken place for ever.
            self._least_left, self._give_up_at = least_left, now + max(patience, _TO_STEP_BACK)
        if order is None:
            self.velocity, self.is_held = STILL, False
        if order is None or order.blind:
            self.is_waiting = False
        elif order.way:
            self._path, self._left_at_last_progress = Path(order.way), math.inf

    def _start_afresh(self) -> None:
        """Forgets the path and the obstacles, which were placed by a pose that was wrong."""
        self._path, self._plans, self._least_left = None, None, math.inf
        self.surroundings.start_afresh()

    def follow_map(self) -> None:
        config = self._context.config
        self.planner.follow(config.world, config.keep_out)
        self._blind_planner.follow(_OPEN_PLANE, config.keep_out)
        if not self._body.is_station:  # it never plans, and must stay ready to send a stop
            self.planner.warm_up(self.position)
        self._start_afresh()

    def pause(self) -> None:
        """Stops the robot until the next `step`."""
        self.velocity, self.steady_until = STILL, -math.inf

    @property
    def position(self) -> Point:
        return self._context.pose.point

    @property
    def is_blocked(self) -> bool:
        """Whether the robot has made no progress for a while, and is still trying."""
        return self._progress.is_blocked

    def can_keep_to(self, region: Region) -> bool:
        return guard.can_keep_to(self._body, self._context.pose, self.velocity, region)

    def path_to(self, goal: Point) -> list[Point] | None:
        here = self._context.pose.point
        if self.order and self.order.goal == goal and self._path:
            return [here, *self._path.ahead[1:]]
        return self.planner.plan(here, goal)

    def way_ahead(self) -> list[Point] | None:
        """The rest of the current order's path, if it has been planned."""
        return [self.position, *self._path.ahead[1:]] if self._path else None

    def go_round(self, centre: Point, radius: float) -> None:
        """Plans round a disk, which is quicker than swerving there, unless the detour is long."""

        def plans(order: Order, way: list[Point]) -> Plans:
            rim = np.array([centre.moved(turn * math.tau / 12, radius) for turn in range(12)])
            path = yield from self.planner.detour(self.position, order.goal, rim)
            yield path if path and path_length(path) < path_length(way) + _SLIGHT_DETOUR else way

        if self.order and not self._plans and (way := self.way_ahead()):
            self._plans = (
                self._plans_on_own_map(self.own_map) if self.own_map else plans(self.order, way)
            )

    def clearance(self, place: Point) -> float:
        """The distance to the nearest wall, on the map that the robot is driving by."""
        return (self.own_map or self.planner.world).clearance(place)

    def be_patient(self) -> None:
        """Postpones giving up, because what is in the way is expected to move."""
        self._give_up_at = max(self._give_up_at, self._context.timers.now + GIVE_UP_AFTER)

    def step(self) -> None:
        """Decide the velocity, from the pose that has just come in."""
        self.steady_until = -math.inf
        if self.manoeuvre:
            self._wait()
        elif order := self.order:
            if order.heading is None and not self.is_held:
                self._progress.note_try(order.goal)
            (self._carry_out if self._body.is_point else self._carry_out_with_care)(order)
        config = self._context.config
        if config.keep_out or config.speed_mask:
            self.velocity, self.steady_until = self.within_zones(self.velocity), -math.inf
        self._stepped_at = self._context.timers.now

    def within_zones(self, velocity: Velocity) -> Velocity:
        """What the keep-out areas and the speed mask leave of anyone's velocity."""
        context, (forward, left, turn) = self._context, velocity
        self._heed_speed_mask(velocity)
        if (speed := math.hypot(forward, left)) > context.masked_speed:
            share = context.masked_speed / speed
            velocity = Velocity(forward * share, left * share, turn)
        areas = context.config.keep_out
        return guard.keep_out(self._body, context.pose, velocity, areas) if areas else velocity

    def _heed_speed_mask(self, velocity: Velocity) -> None:
        """It looks as far ahead as it would need to stop, and so has slowed when it gets there."""
        context = self._context
        if mask := context.config.speed_mask:
            heading = context.pose.yaw + math.atan2(velocity.left, velocity.forward)
            reach = guard.stopping_distance(self._body, context.max_speed)
            share = mask.share_along(self.position, heading, reach)
            context.masked_speed = share * self._body.max_speed

    def _carry_out_with_care(self, order: Order) -> None:
        """It backs away from a hazard, slows near a person, and gives one time to pass."""
        context, hazards, passers_by = self._context, self.hazards, self.surroundings.passers_by
        hazards.check(self.velocity.forward)
        if hazards.is_backing:
            self.velocity = guard.restrain(self._body, context.pose, hazards.retreat(), self.region)
            self._replan_at = -math.inf
            return
        if self.velocity.forward < 0:
            self.velocity = STILL
        if hazards.count >= _MOST_HAZARDS:
            self.velocity, self.failure = STILL, self._why_blocked
            order.on_end(False)
            return
        if passers_by.is_somebody_close:
            self._replan_at += min(context.timers.now - self._stepped_at, CONTROL_PERIOD)
        self._carry_out(order)
        if self.velocity.forward > (limit := passers_by.speed_limit):
            self.velocity = self.velocity._replace(forward=limit)

    @property
    def _why_blocked(self) -> Trouble:
        if self._context.timers.now > self.hazards.met_at + 2 * GIVE_UP_AFTER:
            return WAY_IS_BLOCKED
        return Trouble(Cause.BLOCKED, f"{WAY_IS_BLOCKED.reason}: {self.hazards.latest}")

    def _carry_out(self, order: Order) -> None:
        pose, now = self._context.pose, self._context.timers.now
        dt = min(now - self._stepped_at, CONTROL_PERIOD)
        if order.heading is not None:
            self._turn(order, wrap_angle(order.heading - pose.yaw), dt)
            return
        if self.is_waiting and self._path:
            self._wait()
            return
        path = self._path
        left = self._follow(path) if path else math.inf
        if path is None or self._plans or now >= self._replan_at:
            if (path := self._replan(order)) is None:
                return
            left = self._follow(path)
        if left <= (1e-6 if self._body.is_point else AT_GOAL):
            self.velocity = STILL
            if not order.needs_the_spot or self._is_near_enough(order):
                self._arrive(order)
            return
        if along_edge := self._along_edge(path):
            path, left = along_edge, path_length(along_edge.ahead)
        self.is_held = along_edge is not None and not self._only_detour_is_held(order.goal)
        if along_edge and left < _WORTH_SLIDING:
            self._wait()
        elif self._body.is_point:
            self.velocity = glide(self._context.top_speed, pose, path, CONTROL_PERIOD)
            if self.region == _ANYWHERE and not self._context.config.governor:
                leg_time = math.dist(pose.point, path.ahead[1]) / self._body.max_speed
                self.steady_until = now + leg_time - 1.5 * CONTROL_PERIOD
        else:
            # The planner keeps out of narrow gaps, but on its own map it may have come in by one.
            may_squeeze = self.own_map is not None
            may_creep = bool(self.own_map and self.own_map.is_trodden(path.point_at(_TRAIL_AHEAD)))
            wanted = steer(
                self._body,
                pose,
                path,
                left,
                self.surroundings,
                may_squeeze=may_squeeze,
                may_creep=may_creep,
            )
            if wanted.forward > self._context.top_speed:
                wanted = wanted._replace(forward=self._context.top_speed)
            self.velocity = within_limits(self._body, wanted, self.velocity, dt)
        if self.region != _ANYWHERE:
            self.velocity = guard.restrain(self._body, pose, self.velocity, self.region)

    def _arrive(self, order: Order) -> None:
        """A robot that finds its own pose arrives only as a scan bears that pose out."""
        context = self._context
        if not context.pose_doubt or order.blind or self.own_map or not order.needs_a_sure_pose:
            order.on_end(True)
            return
        self.velocity = STILL
        if context.pose_checked_at >= context.timers.now:
            is_sure = math.dist(self.position, order.goal) + context.pose_doubt <= ARRIVAL_RADIUS
            self._end(order, None if is_sure else _UNSURE)

    def _end(self, order: Order, failure: Trouble | None) -> None:
        self.failure = failure or self.failure
        order.on_end(failure is None)

    def _turn(self, order: Order, angle: float, dt: float) -> None:
        if abs(angle) <= _FACING or self._context.timers.now > self._give_up_at:
            self.velocity = STILL
            self._end(order, None if abs(angle) <= _FACING else _CANNOT_TURN)
            return
        wanted = Velocity(turn=clamp(_TURN_GAIN * angle, self._body.max_turn))
        is_point = self._body.is_point
        self.velocity = wanted if is_point else within_limits(self._body, wanted, self.velocity, dt)

    def _along_edge(self, path: Path) -> Path | None:
        """If the path is about to leave the region, a short one that slides along its edge."""
        if self.region == _ANYWHERE:
            return None
        aim = path.point_at(max(_SLIDE_AHEAD, self._body.max_speed * guard.REACTION_TIME))
        inside = self.region.pull_in(aim, _SLIDE_DEPTH)
        return None if inside == aim else Path([self.position, inside])

    def _only_detour_is_held(self, goal: Point) -> bool:
        """Whether the region blocks only a detour, so that the real cause is the obstacle."""
        straight_on = self.position.towards(goal, _SLIDE_AHEAD)
        return len(self.surroundings.noted()) > 0 and self.region.excess(straight_on) < 0

    def _wait(self) -> None:
        """Stands still, without counting the time as being stuck."""
        self.velocity = STILL
        self._replan_at = max(self._replan_at, self._context.timers.now + _STUCK_AFTER[0])
        self._give_up_at += CONTROL_PERIOD

    def _replan(self, order: Order) -> Path | None:
        """Plans at the start of an order, and whenever there has been no progress.

        It plans a little for each pose, and the robot stands still meanwhile. Returns None if there
        is no path yet, or if it has ended the order.
        """
        if self._plans is None:
            if self._path and self._is_near_enough(order):
                self._arrive(order)
                return None
            if self.own_map and not order.blind:
                self._plans = self._plans_on_own_map(self.own_map)
            else:
                self._plans = (self._recovery_plans if self._path else self._first_plans)(
                    order.goal
                )
        points = next(self._plans, [])
        if points is None:
            self.velocity = STILL
            return None
        self._plans = None
        if not points or self._context.timers.now > self._give_up_at:
            self.failure = self._why_blocked if points or self.own_map else NO_PATH
            order.on_end(False)
            return None
        self._path, self._left_at_last_progress = Path(points), math.inf
        return self._path

    def _is_near_enough(self, order: Order) -> bool:
        """Whether a robot that can get no nearer has arrived, though something is on the goal."""
        gap = math.dist(self.position, order.goal)
        if not (order.needs_the_spot and _ON_THE_SPOT < gap <= GOAL_SLACK + AT_GOAL):
            return gap <= GOAL_SLACK + AT_GOAL
        world, doubt = self.planner.world, self._context.pose_error
        if gap > _ON_THE_SPOT + self._body.radius + PASSING_GAP + doubt - world.clearance(
            order.goal
        ):
            return False  # a wall could not keep the robot so far from the goal
        points = self.surroundings.unmapped_now(world, doubt)
        return not (np.hypot(*(points - order.goal).T) < self._body.radius + PASSING_GAP).any()

    @property
    def _planner(self) -> Planner:
        """The planner for the current order."""
        return self._blind_planner if self.order and self.order.blind else self.planner

    def _first_plans(self, goal: Point) -> Plans:
        """A goal that keeps moving must not make the robot forget what stopped it a moment ago."""
        if len(noted := self.surroundings.noted()):
            yield (yield from self._detour(goal, noted))
        path = self._planner.plan(self.position, goal) or []
        yield (yield from self._round_shut_ways(path, goal, _NO_POINTS))

    def _detour(self, goal: Point, obstacles: NDArray[np.float64]) -> Sliced[list[Point] | None]:
        path = yield from self._planner.detour(self.position, goal, obstacles)
        return path and (yield from self._round_shut_ways(path, goal, obstacles))

    def _round_shut_ways(
        self, path: list[Point], goal: Point, obstacles: NDArray[np.float64]
    ) -> Sliced[list[Point]]:
        """If every way is shut it keeps to this path, and so sees whether that has opened."""
        shut, radius = self.shut_ways, self._body.radius
        if (
            len(shut)
            and len(path) > 1
            and self._planner is self.planner
            and gaps_to(path, shut).min() <= radius
        ):
            yield
            both = np.vstack([obstacles, shut])
            return (yield from self.planner.detour(self.position, goal, both)) or path
        return path

    def _recovery_plans(self, goal: Point) -> Plans:
        planner, surroundings = self._planner, self.surroundings
        if planner is self.planner:
            self.on_stuck(goal)
        yield (yield from self._detour(goal, surroundings.unmapped(planner.world)))
        surroundings.forget()  # what was in the way a while ago may have gone
        yield (yield from self._detour(goal, surroundings.unmapped(planner.world)))
        yield planner.plan(self.position, goal) or []

    def _plans_on_own_map(self, own_map: OwnMap) -> Plans:
        """Replans only the next few metres. Whoever gave the order finds any longer detour."""
        if way := self.way_ahead():
            yield (yield from own_map.mend(way, self.surroundings.standing_teammates()))

    def _follow(self, path: Path) -> float:
        left = path.follow(self._context.pose.point)
        self._note_progress(left)
        return left

    def _note_progress(self, left: float) -> None:
        if left > self._left_at_last_progress - _PROGRESS:
            return
        now, random, speed = self._context.timers.now, self._context.random, self._context.top_speed
        self._left_at_last_progress = left
        self._replan_at = now + random.uniform(*_STUCK_AFTER) + 2 * _PROGRESS / speed
        if left < self._least_left - _PROGRESS:
            # A detour is no reason to give up, so allow for one. Edging round the goal is.
            if self._least_left < _AT_THE_END:
                self._give_up_at = max(self._give_up_at, now + _TO_STEP_BACK + 2 * left / speed)
            else:
                self._give_up_at = now + GIVE_UP_AFTER + 2 * left / speed
            self._least_left = left
