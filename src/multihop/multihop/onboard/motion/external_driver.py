"""Lets another navigator, such as Nav2, find the way. It only suggests; the guard still decides."""

import math
from typing import NamedTuple

from multihop.basics.causes import Cause, Trouble
from multihop.basics.geometry import STILL, Point, Velocity
from multihop.onboard.context import Context
from multihop.onboard.motion import guard
from multihop.onboard.motion.driver import (
    ARRIVAL_RADIUS,
    AT_GOAL,
    CONTROL_PERIOD,
    GIVE_UP_AFTER,
    WAY_IS_BLOCKED,
    Driver,
)
from multihop.onboard.motion.order import Order
from multihop.onboard.network.link.neighbours import NeighbourTable

_SUGGESTION_LIFETIME = 0.3
_HELD_BELOW = 0.25  # the robot is held if the guard allows less than this share of the speed
_EXCUSED_FOR = 30.0  # seconds after being held, in which the navigator may give up at no cost
_MOVED = 0.1
_SAME_PLACE = 0.05
_RETRIES = 4  # after failures that are not final, with no progress between them
_RETRY_PAUSE = 1.0
_NO_VELOCITY = Trouble(Cause.ROBOT_FAULT, "no velocity comes from its navigator")


class NavigationGoal(NamedTuple):
    """What the navigator is to do. A new `attempt` asks it to start again."""

    order: Order
    attempt: int


class NavigationResult(NamedTuple):
    """How the navigator says that a goal ended."""

    arrived: bool
    reason: str = ""  # in the navigator's own words
    is_final: bool = False  # another try would not help, as when the way is blocked
    cause: Cause = Cause.ROBOT_FAULT  # the default blames the navigator, and not the way


class ExternalDriver(Driver):
    """A driver that takes its velocities from a navigator, and checks its claims of arrival.

    Orders that do not use the known map stay with the built-in driver, since a navigator would plan
    on that map.
    """

    def __init__(self, context: Context, neighbours: NeighbourTable) -> None:
        super().__init__(context, neighbours)
        self._attempt = 0
        self._suggestion, self._suggested_at = STILL, -math.inf
        self._held_at = -math.inf
        self._stood_at = context.pose.point
        self._retries = 0
        self._resting_until = -math.inf
        self._claimed: Order | None = None  # the order that the navigator claims to have finished
        self._reached: tuple[Point, float] | None = None  # a goal, and the gap that was left

    @property
    def nav_goal(self) -> NavigationGoal | None:
        """What the navigator should be doing."""
        order, context = self.order, self._context
        if order is None or order.blind or self.own_map:
            return None
        if order is self._claimed or self._is_at(order.goal):
            return None
        is_waiting = context.fault or self.manoeuvre or context.timers.now < self._resting_until
        return None if is_waiting else NavigationGoal(order, self._attempt)

    def suggest(self, velocity: Velocity) -> None:
        self._suggestion, self._suggested_at = velocity, self._context.timers.now

    def finish(self, nav_goal: NavigationGoal, outcome: NavigationResult) -> None:
        if nav_goal != self.nav_goal:
            return
        if outcome.arrived:
            self._claimed = nav_goal.order  # checked against the next pose
        else:
            self._on_failure(nav_goal.order, outcome)

    def way_ahead(self) -> list[Point] | None:
        """The built-in planner's path, which is the best guess at the navigator's."""
        if self.own_map:
            return super().way_ahead()
        return self.planner.plan(self.position, self.order.goal) if self.order else None

    def _carry_out(self, order: Order) -> None:
        if order.blind or self.own_map:
            super()._carry_out(order)
            return
        now = self._context.timers.now
        self._follow_suggestion()
        if self.is_waiting:
            self.velocity, self._held_at = STILL, now
            self._give_up_at += CONTROL_PERIOD
        has_moved = math.dist(self.position, self._stood_at) > _MOVED
        if has_moved or self.is_held:
            self._stood_at, self._give_up_at = self.position, now + GIVE_UP_AFTER
        if has_moved:
            self._retries = 0
        if order is self._claimed:
            self._judge_arrival(order)
        elif self._is_at(order.goal):
            self._arrive(order)
        elif now > self._give_up_at:
            is_silent = now > self._suggested_at + GIVE_UP_AFTER / 2
            self.failure = _NO_VELOCITY if is_silent else self._why_blocked
            order.on_end(False)

    def _follow_suggestion(self) -> None:
        context, now = self._context, self._context.timers.now
        wanted = self._suggestion if now < self._suggested_at + _SUGGESTION_LIFETIME else STILL
        if (speed := _speed(wanted)) > context.top_speed:
            wanted = Velocity(*(part * context.top_speed / speed for part in wanted))
        wanted = self._body.feasible(wanted)
        self.velocity = guard.restrain(self._body, context.pose, wanted, self.region)
        self.is_held = _speed(self.velocity) < _HELD_BELOW * _speed(wanted)
        if self.is_held:
            self._held_at = now

    def _is_at(self, goal: Point) -> bool:
        """Whether the robot is on the goal, or about as near as the navigator last accepted."""
        near_enough = AT_GOAL
        if self._reached and math.dist(goal, self._reached[0]) <= _SAME_PLACE:
            near_enough = min(self._reached[1] + _SAME_PLACE, ARRIVAL_RADIUS)
        return math.dist(self.position, goal) <= near_enough

    def _judge_arrival(self, order: Order) -> None:
        self._claimed, gap = None, math.dist(self.position, order.goal)
        if gap <= ARRIVAL_RADIUS:
            self._reached, self._retries = (order.goal, gap), 0
            self._arrive(order)
        else:
            reason = f"its navigator claims to have arrived, {gap:.1f} m from the goal"
            self._on_failure(order, NavigationResult(False, reason))

    def _on_failure(self, order: Order, outcome: NavigationResult) -> None:
        now = self._context.timers.now
        self._attempt += 1
        self._resting_until = now + _RETRY_PAUSE
        if now < self._held_at + _EXCUSED_FOR:
            return
        self._retries += 1
        if outcome.is_final or self._retries > _RETRIES:
            self._retries = 0
            self.failure = Trouble(outcome.cause, outcome.reason or WAY_IS_BLOCKED.reason)
            order.on_end(False)


def _speed(velocity: Velocity) -> float:
    return math.hypot(velocity.forward, velocity.left)
