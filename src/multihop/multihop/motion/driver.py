"""The built-in driver: plans on the known map, follows the path, and plans again when stuck."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from multihop.context import Context
from multihop.geometry import STILL, Point, Pose, Velocity, path_length
from multihop.link.neighbours import NeighbourTable
from multihop.motion.steering import steer, within_limits
from multihop.motion.surroundings import Surroundings
from multihop.world.planner import GOAL_SLACK, Planner

CONTROL_PERIOD = 0.1  # the longest a host may leave between poses while the robot drives
ARRIVAL_RADIUS = 0.3

_AT_GOAL = 0.04
_AIM_AHEAD = 0.3
_PROGRESS = 0.05
_STUCK_AFTER = (2.0, 4.0)  # drawn at random, so that two robots do not keep mirroring each other
_GIVE_UP_AFTER = 60.0
_GIVE_WAY_DISTANCE = (0.4, 1.5)
_GIVE_WAY_WAIT = (1.0, 8.0)


@dataclass(frozen=True, eq=False)
class Order:
    goal: Point
    on_end: Callable[[bool], None]  # given whether it arrived


class Driver:
    def __init__(self, context: Context, neighbours: NeighbourTable) -> None:
        self.order: Order | None = None
        self.velocity = STILL
        self.surroundings = Surroundings(context, neighbours)
        self.planner = Planner(context.config.world, context.config.body)
        self._context = context
        self._body = context.config.body
        self._ahead: list[Point] = []  # the rest of the path; its first point is where we are on it
        self._giving_way = False
        self._stepped_at = -math.inf
        self._replan_at = self._give_up_at = 0.0
        self._left_at_last_progress = self._least_left = math.inf

    def obey(self, order: Order | None) -> None:
        if order is self.order:
            return
        self.order, self._ahead, self._giving_way = order, [], False
        self._replan_at, self._least_left = -math.inf, math.inf
        self._give_up_at = self._context.timers.now + _GIVE_UP_AFTER
        if order is None:
            self.velocity = STILL

    def path_to(self, goal: Point) -> list[Point] | None:
        here = self._context.pose.point
        if self.order and self.order.goal == goal and self._ahead and not self._giving_way:
            return [here, *self._ahead[1:]]
        return self.planner.plan(here, goal)

    def step(self) -> None:
        """Decide the velocity, from the pose that has just come in."""
        order, now = self.order, self._context.timers.now
        dt, self._stepped_at = min(now - self._stepped_at, CONTROL_PERIOD), now
        if order is None:
            return
        if now >= self._replan_at and not self._replan(order):
            return
        left = self._advance()
        if left <= (1e-6 if self._body.is_point else _AT_GOAL):
            self.velocity = STILL
            if self._ahead and not self._giving_way:
                order.on_end(True)
        elif self._body.is_point:
            self.velocity = self._glide()
        else:
            obstacles = self.surroundings.obstacles()
            wanted = steer(self._body, self._context.pose, self._aim(), left, obstacles)
            self.velocity = within_limits(self._body, wanted, self.velocity, dt)

    def _replan(self, order: Order) -> bool:
        """Called at the start, and whenever there has been no progress. False if the order ends."""
        here, first = self._context.pose.point, self._replan_at == -math.inf
        if not first and math.dist(here, order.goal) <= GOAL_SLACK + _AT_GOAL:
            order.on_end(True)  # something stands on the very spot
            return False
        path = self.planner.plan(here, order.goal) if first else self._plan_round(order.goal)
        if (first and path is None) or self._context.timers.now > self._give_up_at:
            order.on_end(False)
            return False
        self._giving_way = path is None and not self._giving_way
        if path is None:
            # Taking turns to back off and to try again untangles robots that meet in a doorway.
            path = self._place_to_wait() if self._giving_way else self.planner.plan(here, order.goal)
        self._ahead, self._left_at_last_progress = path or [], math.inf
        self._expect_progress()
        return True

    def _plan_round(self, goal: Point) -> list[Point] | None:
        here = self._context.pose.point
        path = self.planner.plan(here, goal, self.surroundings.unmapped())
        if path is None:  # what was in the way a while ago may have gone
            self.surroundings.forget()
            path = self.planner.plan(here, goal, self.surroundings.unmapped())
        return path

    def _place_to_wait(self) -> list[Point] | None:
        pose, random = self._context.pose, self._context.random
        obstacles = self.surroundings.unmapped()
        for _ in range(6):
            behind = pose.yaw + math.pi + random.uniform(-1.4, 1.4)
            spot = pose.point.moved(behind, random.uniform(*_GIVE_WAY_DISTANCE))
            path = self.planner.plan(pose.point, spot, obstacles)
            if path and path_length(path) < 2 * _GIVE_WAY_DISTANCE[1]:
                return path
        return None

    def _expect_progress(self) -> None:
        random = self._context.random
        wait = random.uniform(*_STUCK_AFTER) + 2 * _PROGRESS / self._body.max_speed
        if self._giving_way:
            wait += random.uniform(*_GIVE_WAY_WAIT)
        self._replan_at = self._context.timers.now + wait

    def _advance(self) -> float:
        """Slide our place on the path up to the robot, and return how far there is to go."""
        here, ahead = self._context.pose.point, self._ahead
        if not ahead:
            return 0.0
        while len(ahead) > 1:
            ahead[0] = _nearest_on_segment(here, ahead[0], ahead[1])
            passed = math.dist(ahead[0], ahead[1]) <= (1e-6 if self._body.is_point else _AIM_AHEAD / 2)
            if len(ahead) == 2 or not passed:
                break
            del ahead[0]
        left = path_length([here, *ahead[1:]])
        if left < self._left_at_last_progress - _PROGRESS:
            self._left_at_last_progress = left
            self._expect_progress()
            if not self._giving_way:
                self._note_headway(left)
        return left

    def _note_headway(self, left: float) -> None:
        """A long way round is no reason to give up, so allow the time that it takes."""
        if left < self._least_left - _PROGRESS:
            self._least_left = left
            self._give_up_at = self._context.timers.now + _GIVE_UP_AFTER
            self._give_up_at += 2 * left / self._body.max_speed

    def _aim(self) -> Point:
        aim, to_go = self._ahead[0], _AIM_AHEAD
        for waypoint in self._ahead[1:]:
            aim, to_go = aim.towards(waypoint, to_go), to_go - math.dist(aim, waypoint)
            if to_go <= 0:
                break
        return aim

    def _glide(self) -> Velocity:
        """A point robot goes straight to each corner of its path, whichever way it faces."""
        pose = self._context.pose
        step = pose.point.towards(self._ahead[1], self._body.max_speed * CONTROL_PERIOD)
        local = pose.locate(Pose(*step))
        return Velocity(local.x / CONTROL_PERIOD, local.y / CONTROL_PERIOD)


def _nearest_on_segment(point: Point, a: Point, b: Point) -> Point:
    along = (point.x - a.x) * (b.x - a.x) + (point.y - a.y) * (b.y - a.y)
    return a.towards(b, max(0.0, along / math.dist(a, b))) if a != b else a
