"""The coordinator of a pack, which is one of its members: it hands out legs and keeps the map."""

import math
from functools import partial

import shapely

from multihop.basics.geometry import Point
from multihop.basics.slices import Sliced, in_slices
from multihop.basics.timers import Timer
from multihop.onboard.behaviours.explore.chain_member import patience_of
from multihop.onboard.behaviours.explore.events import ExploreEnded, ExploreProgress
from multihop.onboard.behaviours.explore.linked_pack.grid import PackMap
from multihop.onboard.behaviours.explore.linked_pack.member import (
    LEEWAY,
    longest_round,
    pack_patience,
)
from multihop.onboard.behaviours.explore.linked_pack.messages import Leg, LegReport
from multihop.onboard.behaviours.explore.linked_pack.planner import PackPlanner
from multihop.onboard.behaviours.explore.linked_pack.sectors import SECTORS
from multihop.onboard.behaviours.explore.request import Explore
from multihop.onboard.context import Context
from multihop.onboard.network.transport.requests import Requests, Served, Unserved
from multihop.world.body import largest
from multihop.world.nav2_map import FREE


class LinkedPack:
    def __init__(self, context: Context, requests: Requests, request: Explore) -> None:
        config = context.config
        self._members = [context.me, *request.members(config)]
        self.job = context.new_ticket()
        self.survey = PackMap(config.world.floor, context.pose.point)
        self._context, self._requests, self._request = context, requests, request
        # A robot may be in a corner of its lane.
        stray = math.sqrt(2) * LEEWAY + config.relay.pose_error
        reach = (config.relay.range or config.link.range) - 2 * stray
        self._radius = largest(map(config.body_of, self._members)).radius
        self._planner = PackPlanner(self.survey, self._radius, reach)
        self._start = context.pose.point
        self._positions: dict[int, Point] = {}
        self._sightings: dict[int, LegReport] = {}
        self._steps = self._steps_home = 0
        self._serial: int | None = None
        self._limit = Timer()
        self._is_over = False

    def start(self) -> None:
        self._hand_out(dict.fromkeys(self._members))

    def hear_sighting(self, robot: int, sighting: LegReport) -> None:
        if (
            sighting.serial == self._serial
            and robot in self._members
            and len(sighting.sectors) == SECTORS
        ):
            self._sightings[robot] = sighting
            self._go_on_when_all_are_in()

    def end(self, reason: str = "") -> None:
        if self._is_over:
            return
        self._is_over, self._serial = True, None
        self._limit.cancel()
        last = Leg(self._context.next_serial(), None, last=True)
        for robot in self._members:
            self._requests.request(self.job, robot, last, patience_of(self._context))
        self._context.events.append(ExploreEnded(self.job, not reason, reason))

    def _hand_out(self, ends: dict[int, Point | None]) -> None:
        if self._is_over:
            return
        serial = self._serial = self._context.next_serial()
        self._sightings = {}

        def on_receipt(robot: int, outcome: Served | Unserved) -> None:
            if serial == self._serial and (
                isinstance(outcome, Unserved) or outcome.reply is not None
            ):
                self._members = [member for member in self._members if member != robot]
                self._go_on_when_all_are_in()

        def leave_the_silent() -> None:
            self._members = [robot for robot in self._members if robot in self._sightings]
            self._go_on_when_all_are_in()

        patience = pack_patience(self._context)
        self._limit = self._context.timers.after(longest_round(self._context), leave_the_silent)
        for robot, end in ends.items():
            self._requests.request(
                self.job, robot, Leg(serial, end), patience, partial(on_receipt, robot)
            )

    def _go_on_when_all_are_in(self) -> None:
        if any(robot not in self._sightings for robot in self._members):
            return
        self._limit.cancel()
        self._serial = None
        if self._context.me not in self._members:
            self.end(f"{self._context.config.name} has other work")
            return
        in_slices(self._context.timers, self._plan(), self._go_on, lambda: not self._is_over)

    def _plan(self) -> Sliced[list[Point] | None]:
        yield from self._add_sightings()
        positions = [self._positions[robot] for robot in self._members]
        ends = None
        if not self._steps_home:
            names = tuple(map(self._context.team.name_of, self._members[1:]))
            seen = int((self.survey.cells == FREE).sum())
            self._context.events.append(ExploreProgress(self.job, self._steps, seen, names))
            if self._steps < self._request.max_steps:
                ends = yield from self._planner.plan(positions)
            self._steps += 1
        if ends is None and self._request.home:
            self._steps_home += 1
            ends = yield from self._planner.plan(positions, home=self._start)
        return ends

    def _go_on(self, ends: list[Point] | None) -> None:
        if self._steps_home > 2 * self._steps + 10:
            self.end("the way home is blocked")
        elif ends is None:
            self.end()
        else:
            self._hand_out(dict(zip(self._members, ends, strict=True)))

    def _add_sightings(self) -> Sliced[None]:
        """Robots look round at different moments, so a teammate may be anywhere along its leg."""
        legs = [
            shapely.LineString([self._positions.get(robot, seen.position), seen.position])
            for robot, seen in self._sightings.items()
        ]
        teammates = shapely.union_all(shapely.buffer(legs, self._radius + LEEWAY))
        for robot, seen in self._sightings.items():
            self.survey.add(seen.position, seen.sectors, teammates)
            self._positions[robot] = seen.position
            yield
