"""The base's part in an exploring chain: it lines the team up, plans each move and keeps the map.

When the chain breaks, the robots still linked come home, and whoever is there lines up again.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial

from multihop.basics.causes import Cause, Trouble
from multihop.basics.slices import Sliced, T, in_slices
from multihop.basics.timers import Timer
from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.explore.cells import BASE, CellMap, Chain, Edge
from multihop.onboard.behaviours.explore.chain_member import (
    MoveForwarder,
    patience_of,
    slowest_speed,
)
from multihop.onboard.behaviours.explore.events import ExploreEnded, ExploreProgress
from multihop.onboard.behaviours.explore.messages import (
    BLOCKED,
    DISMISS,
    LINE_UP,
    SPENT,
    Decline,
    Enlist,
    Moves,
    StepReports,
)
from multihop.onboard.behaviours.explore.move_execution import TeamStep
from multihop.onboard.behaviours.explore.planners import ChainPlanner, make_planner
from multihop.onboard.behaviours.explore.reach import Walks
from multihop.onboard.behaviours.explore.request import Explore, Spacing, bodies_with
from multihop.onboard.behaviours.explore.single_file import SingleFilePlanner
from multihop.onboard.behaviours.explore.survey import Survey
from multihop.onboard.behaviours.explore.way_back import WayBack
from multihop.onboard.behaviours.services import Services
from multihop.onboard.duties.duties import DutyHolder
from multihop.onboard.duties.table import Duty
from multihop.onboard.events import TroubleFeed
from multihop.onboard.network.transport.requests import MAX_PATIENCE, Served, Unserved
from multihop.onboard.wire.frame import Ticket
from multihop.world.body import largest
from multihop.world.nav2_map import OccupancyGrid

_REGROUP = 4  # times the usual patience
_REPEATS = 4  # how often the latest moves are sent again within the usual patience
_LONGEST_WAY_HOME = 4  # times `max_steps`


class ChainCoordinator(DutyHolder):
    """Leads one exploration from a robot that stays put, and ends it with one `ExploreEnded`."""

    def __init__(self, services: Services, request: Explore) -> None:
        context, resumed = services.context, request.resumed
        self._members = request.members(context.config)
        self._spacing = Spacing(context.config, self._members, request.cell)
        self._slots = dict(zip(self._members, self._spacing.slots(context.pose.point), strict=True))
        self.job: Ticket = context.new_ticket()
        self.survey = resumed or Survey(context.pose.point, request.cell, CellMap(0))
        self._context, self._requests, self._request = context, services.requests, request
        self._feed = TroubleFeed(context.events, self.job)
        self._absent: list[Trouble] = []  # the reason for each robot that could not be enlisted
        self._map = self.survey.knowledge
        self._map.radius = self._full_radius = len(self._members)
        self._solid = not largest(bodies_with(context.config, self._members)).is_point
        self._in_file = not self._spacing.spans_walls
        self._doubts: Counter[Edge] = Counter()
        self._chain: Chain = (BASE,)
        self._onward: MoveForwarder | None = None
        self._repeat = Timer()
        self._is_over = self._has_a_spent_member = False
        self._charging, self._must_charge = (
            services.behaviour(Charging),
            services.duties.excuse_for(Duty.CHARGE).prefaced("gave up"),
        )
        self._commitment = services.duties.commitment(Duty.EXPLORE, self)
        self._commitment.acquire()
        services.router.when_settled(lambda: self._enlist(self._members, patience_of(context)))

    def on_pause(self, why: Trouble) -> None:
        self._feed.show(why)

    def on_resume(self) -> None:
        self._feed.show(next(iter(self._absent), None))

    def on_end(self, why: Trouble) -> None:
        self.end(why.prefaced("gave up"))

    def hear_reports(self, reports: StepReports) -> None:
        if self._onward:
            self._onward.hear(reports)

    def grid(self) -> OccupancyGrid:
        return self.survey.grid()

    def end(self, failure: Trouble | None = None) -> None:
        if self._is_over:
            return
        self._command(bytes([DISMISS]) * len(self._members), lambda reports: None)
        self._repeat.cancel()
        self._is_over = True
        self.survey.finished = (
            not failure and len(self.survey.visited_by_step) < self._request.max_steps
        )
        self._map.radius = self._full_radius
        missed = tuple(map(self.survey.centre, self._map.unexplored()))
        self._context.events.append(ExploreEnded.of(self.job, failure, missed=missed))
        self._commitment.release()

    def _enlist(self, candidates: list[int], patience: float) -> None:
        """Asks each candidate to join, and lines up those that accept as the chain."""
        if self._is_over:
            return
        self._repeat.cancel()
        answers: dict[int, bool] = {}

        def on_answer(robot: int, outcome: Served | Unserved) -> None:
            answers[robot] = isinstance(outcome, Served) and outcome.reply is None
            if not answers[robot]:
                self._absent.append(_why_absent(self._context.team.name_of(robot), outcome))
            if len(answers) == len(candidates) and not self._is_over:
                self._feed.show(self._commitment.paused_by or next(iter(self._absent), None))
                self._members = [robot for robot in candidates if answers[robot]]
                self._command(bytes([LINE_UP]) * len(self._members), self._on_lined_up)

        base, cell = self.survey.base, self.survey.cell
        for robot in candidates:
            terms = Enlist(
                base, cell, self._slots[robot], self._spacing.leeway, self._spacing.room_at_base
            )
            self._requests.request(self.job, robot, terms, patience, partial(on_answer, robot))

    def _on_lined_up(self, reports: bytes) -> None:
        if not self._members:
            self.end(nobody_left(self._absent))
        elif len(reports) < len(self._members):
            self._regroup()
        elif late := [
            r for r, report in zip(self._members, reports, strict=True) if report & BLOCKED
        ]:
            names = [self._context.team.name_of(robot) for robot in late]
            reason = f"{' and '.join(names)} could not get to the base"
            self.end(Trouble(Cause.BLOCKED, reason, names[0]))
        else:
            self._chain = (BASE,) * (len(self._members) + 1)
            self._map.radius = len(self._members)
            self._way_back = WayBack(may_swap=not self._solid)
            self._way_back.record(self._chain)
            self._planner = self._make_planner()
            self._explore()

    def _make_planner(self) -> ChainPlanner:
        if self._in_file:
            return SingleFilePlanner(self._map, may_share=not self._solid)
        chance, name = self._context.random, self._request.planner
        return make_planner(name, self._map, chance, may_swap=not self._solid)

    def _regroup(self) -> None:
        """Enlists the members again, allowing time for any that are cut off to drive home."""
        walk = 2 * len(self._members) * self.survey.cell / slowest_speed(self._context)
        self._enlist(self._members, min(_REGROUP * patience_of(self._context) + walk, MAX_PATIENCE))

    def _explore(self) -> None:
        steps = self.survey.visited_by_step
        names = tuple(map(self._context.team.name_of, self._members))
        self._context.events.append(
            ExploreProgress(self.job, len(steps), len(self._map.visited), names)
        )
        if self._charging.is_due:
            self._go_home(lambda: self.end(self._must_charge))
            return
        if len(self._chain) <= len(self._members) or self._has_a_spent_member:
            self._go_home(self._regroup)
            return
        if len(steps) < self._request.max_steps:
            self._think(self._planner.plan(self._chain), self._on_planned)
        else:
            self._on_planned(None)

    def _think(self, work: Sliced[T], then: Callable[[T], None]) -> None:
        in_slices(self._context.timers, work, then, is_wanted=lambda: not self._is_over)

    def _on_planned(self, move: Chain | None) -> None:
        def on_moved() -> None:
            self.survey.visited_by_step.append(len(self._map.visited))
            self._explore()

        if move:
            self._carry_out(move, on_moved)
        elif self._request.home:
            self._go_home(self.end)
        else:
            self.end()

    def _go_home(self, then: Callable[[], None]) -> None:
        moves_left = _LONGEST_WAY_HOME * (self._request.max_steps + len(self._members))

        def onward(expected: Chain | None, way: list[Chain]) -> None:
            if set(self._chain) == {BASE}:
                then()
            elif self._chain == expected and way:
                follow(way)
            else:
                # A short cut might put a wall between neighbours.
                depth = 0 if self._in_file else 3 * len(self._chain) + 4
                self._think(self._way_back.way(Walks(self._map), depth), follow)

        def follow(way: list[Chain]) -> None:
            nonlocal moves_left
            moves_left -= 1
            if moves_left < 0 or not way:
                self.end(Trouble(Cause.BLOCKED, "the way home is blocked"))
            else:
                self._carry_out(way[0], partial(onward, way[0], way[1:]))

        onward(None, [])

    def _carry_out(self, move: Chain, then: Callable[[], None]) -> None:
        step = TeamStep(
            self._chain, move, self._map, self._doubts, solid=self._solid, in_file=self._in_file
        )

        def onward(reports: bytes | None = None) -> None:
            if reports is not None:
                step.hear(reports)
            if moves := step.next_moves():
                self._command(moves, onward)
                return
            self._chain = tuple(step.chain)
            self._way_back.record(self._chain)
            self._context.timers.after(0, lambda: None if self._is_over else then())

        onward()

    def _command(self, moves: bytes, on_reports: Callable[[bytes], None]) -> None:
        context = self._context
        order = Moves(context.next_serial(), tuple(self._members[: len(moves)]), moves)

        def heard(reports: bytes) -> None:
            self._has_a_spent_member = any(report & SPENT for report in reports)
            if not self._is_over:
                on_reports(reports)

        def repeat() -> None:
            self._repeat = context.timers.after(patience_of(context) / _REPEATS, repeat)
            onward.send()

        onward = self._onward = MoveForwarder(context, self._requests, self.job, order, heard)
        self._repeat.cancel()
        repeat()


def nobody_left(absent: list[Trouble]) -> Trouble:
    """The failure of an exploration that none of the other robots could join."""
    reason = "no other robot is left to explore with"
    excused = [each for each in absent if each.cause != Cause.ROBOT_SILENT]
    if excused:
        return excused[0]._replace(reason=f"{reason}; {excused[0].reason}")
    return Trouble(Cause.ROBOT_SILENT, reason, absent[0].robot if absent else "")


def _why_absent(name: str, outcome: Served | Unserved) -> Trouble:
    if isinstance(outcome, Served) and isinstance(outcome.reply, Decline) and outcome.reply.refusal:
        return outcome.reply.refusal.told_by(name).prefaced("cannot join")
    return Trouble(Cause.ROBOT_SILENT, f"{name} does not answer", name)
