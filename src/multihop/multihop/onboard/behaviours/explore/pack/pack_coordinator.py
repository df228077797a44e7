"""A pack's coordinator: it sets the terms, reports progress, and says how the job ended."""

import math
from collections.abc import Callable

import numpy as np

from multihop.basics.causes import Cause, Trouble, joined
from multihop.basics.geometry import Point
from multihop.basics.slices import in_slices
from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.explore.chain_coordinator import nobody_left
from multihop.onboard.behaviours.explore.events import ExploreEnded, ExploreProgress
from multihop.onboard.behaviours.explore.pack.fixed_base import FixedBase
from multihop.onboard.behaviours.explore.pack.frontiers import frontiers_left
from multihop.onboard.behaviours.explore.pack.handover import Handover
from multihop.onboard.behaviours.explore.pack.messages import (
    HOMEWARD,
    Activity,
    PackPhase,
    PackTerms,
    Post,
)
from multihop.onboard.behaviours.explore.pack.pack_member import PackMember
from multihop.onboard.behaviours.explore.request import Explore
from multihop.onboard.behaviours.explore.shared_graphs import SharedGraphs, is_standing
from multihop.onboard.behaviours.services import Services
from multihop.onboard.events import TroubleFeed
from multihop.onboard.wire.frame import point_as_sent
from multihop.world.body import LIDAR_RANGE
from multihop.world.nav2_map import FREE, OccupancyGrid

_ROLL_CALL = 8  # beacon periods
_CHECKS_EVERY = 10  # steps
_SETTLED_FOR = 3.0  # seconds


class PackCoordinator:
    """Leads one pack from among its members, and ends the job with one `ExploreEnded`."""

    def __init__(
        self, services: Services, member: PackMember, request: Explore, on_end: Callable[[], None]
    ) -> None:
        context = services.context
        robots = (context.me, *request.members(context.config))
        self.job = context.new_ticket()
        self._context, self._member, self._request = context, member, request
        is_fixed, home = request.has_fixed_base(context.config), point_as_sent(context.pose)
        self._graphs = services.behaviour(SharedGraphs)
        graph = self._graphs.graph_for(self.job)
        links = request.posts_relays(context.config), request.stays_linked(context.config)
        terms = PackTerms(self.job, 0, PackPhase.EXPLORING, home, robots, graph, is_fixed, *links)
        pack = self._pack = member.enter(terms)
        self._base = FixedBase(context, pack, self._announce) if terms.posts_relays else None
        self._handover = Handover(services, pack)
        self._next_step_at = context.duty_clock.now + _ROLL_CALL * context.config.link.beacon_period
        self._steps = -1
        self._done_at = self._settled_at = math.inf
        self._outcome: tuple[Trouble | None, tuple[Point, ...]] | None = None  # until it is told
        self._is_concluding = self._is_over = self._ran_out = False
        self._absences, self._feed = services.absences, TroubleFeed(context.events, self.job)
        self._replica, self._on_end = services.replica, on_end
        self._charging = services.behaviour(Charging)
        member.coordinator = self

    def grid(self) -> OccupancyGrid | None:
        return self._handover.grid or self._pack.shared.grid()

    def end(self, failure: Trouble | None, missed: tuple[Point, ...] = ()) -> None:
        if not self._is_over:
            self._is_over = True
            if self._base:
                self._base.stop_planning()
            self._announce(PackPhase.OVER)
            why = self._why_unseen() if missed else ""
            ending = ExploreEnded.of(self.job, failure, missed=missed, why_missed=why)
            self._context.events.append(self._handover.close(ending))
            if self._handover.failure or not is_standing(self._pack.terms.graph):
                self._graphs.drop(self._pack.terms.graph)
            self._on_end()

    def _announce(
        self, phase: PackPhase, focus: Point | None = None, posts: tuple[Post, ...] = ()
    ) -> None:
        old = self._pack.terms
        if (phase, focus, posts) != (old.phase, old.focus, old.posts):
            new = old._replace(version=old.version + 1, phase=phase, focus=focus, posts=posts)
            self._member.adopt(new)

    def tick(self) -> None:
        absent, paused_by = self._absent, self._member.commitment.paused_by
        self._feed.show(paused_by or self._handover.doubt or next(iter(absent), None))
        if self._outcome and self._handover.is_complete:
            self.end(self._outcome[0] or self._handover.failure, self._outcome[1])
        if not (self._handover.is_drawn or self._graphs.can_add_to(self._pack.terms.graph)):
            self.end(Trouble(Cause.REPLACED, "the team has been given a map, or has begun another"))
        if paused_by or self._outcome or self._is_over:
            return
        if self._pack.terms.has_fixed_base and len(absent) == len(self._pack.terms.robots) - 1:
            self.end(nobody_left(absent))
            return
        now, scout = self._context.duty_clock.now, self._member.scout
        if scout and scout.is_blind:
            name = self._name(0)
            self.end(Trouble(Cause.ROBOT_FAULT, f"{name}'s lidar gives no scan", name))
            return
        if stranded := self._pack.roster.others(Activity.STRANDED):
            name, (x, y) = self._name(stranded[0].member), stranded[0].position
            reason = f"{name} cannot get from ({x:.1f}, {y:.1f}) to the pack without splitting it"
            self.end(Trouble(Cause.OUT_OF_RANGE, reason, name))
            return
        if now >= self._next_step_at and not self._ran_out:
            self._next_step_at = now + LIDAR_RANGE / self._pack.slowest
            self._report(self._pack.roster.members())
            if self._steps % _CHECKS_EVERY == _CHECKS_EVERY - 1:
                self._handover.check_so_far()
            # The last step is the way home.
            if self._steps + 1 >= self._request.max_steps or self._is_full or self._is_spent:
                self._run_out()
        if self._steps < 0 or self._is_concluding:
            return
        if self._base:
            self._base.tick()
        if not (self._base and self._base.is_thinking):
            self._end_if_all_are_in()

    @property
    def _absent(self) -> list[Trouble]:
        return [absence.trouble for absence in self._absences.of(self.job).values()]

    @property
    def _is_full(self) -> bool:
        return self._pack.shared.is_full or not self._replica.has_room

    @property
    def _is_spent(self) -> bool:
        """A pack cannot go on without its coordinator, nor a linked one without any member."""
        roster = self._pack.roster
        spent = [roster.reports[member].is_spent for member in roster.members()]
        if self._pack.terms.stays_linked:
            return self._charging.is_due or any(spent)
        return self._charging.is_due or (bool(spent) and all(spent) and not self._member.scout)

    def _run_out(self) -> None:
        self._ran_out = True
        if self._base:
            self._base.stop_planning()
            self._base.call_home()
        else:
            self._announce(PackPhase.RETURNING)

    def _report(self, members: list[int]) -> None:
        self._steps += 1
        seen = int(np.count_nonzero(self._pack.shared.cells == FREE))
        names = tuple(map(self._name, members))
        area = round(seen * self._pack.shared.resolution**2, 2)
        self._context.events.append(ExploreProgress(self.job, self._steps, seen, names, area))

    def _name(self, member: int) -> str:
        return self._context.team.name_of(self._pack.terms.robots[member])

    def _end_if_all_are_in(self) -> None:
        pack, now, scout = self._pack, self._context.duty_clock.now, self._member.scout
        is_mapped = self._ran_out or bool(scout and scout.is_up_to_date)
        is_mapped |= bool(self._base and self._base.has_no_plan_left)
        if not (scout or self._base):  # the members have looked for frontiers in its place
            is_mapped |= self._has_nobody_scouting()
        is_back = pack.roster.reports[0].activity in (Activity.PARKED, Activity.STUCK)
        self._done_at = min(self._done_at, now) if is_back and (is_mapped or scout) else math.inf
        # A live member turns for home within `longest_alone`, and arrives within as long again.
        patience = 2 * pack.longest_alone
        out = [m for m in (0, *pack.roster.members()) if not self._is_in(m)]
        lost = [m for m in out if min(pack.roster.age(m), now - self._done_at) > patience]
        is_settled = (is_mapped and out == lost) or now > self._done_at + 3 * patience
        is_settled &= pack.painter.is_up_to_date
        self._settled_at = min(self._settled_at, now) if is_settled else math.inf
        if now >= self._settled_at + _SETTLED_FOR:
            self._is_concluding = True
            work = frontiers_left(pack.floor)
            in_slices(self._context.timers, work, self._conclude, lambda: not self._is_over)

    def _has_nobody_scouting(self) -> bool:
        roster, patience = self._pack.roster, 2 * self._pack.longest_alone
        if not roster.members():
            return self._steps > 1
        return all(
            roster.reports[m].activity in HOMEWARD or roster.age(m) > patience
            for m in roster.members()
        )

    def _is_in(self, member: int) -> bool:
        """Whether the member has finished, and the coordinator has all that it has mapped."""
        roster = self._pack.roster
        report = roster.reports[member]
        is_as_good = report.activity == Activity.STUCK or (
            report.activity == Activity.RETURNING and not self._request.home
        )
        is_done = report.activity == Activity.PARKED or (is_as_good and roster.is_fresh(member))
        return is_done and self._pack.entries_from(member) >= report.entries

    def _conclude(self, missed: list[Point]) -> None:
        pack, roster = self._pack, self._pack.roster
        self._report([m for m in roster.members() if self._is_in(m) or roster.is_fresh(m)])
        away = [self._whereabouts(m) for m in (0, *pack.roster.members()) if self._request.home]
        failure = joined([each for each in away if each])
        if not len(pack.painter) and len(roster.reports) > 1:
            failure = Trouble(Cause.ROBOT_FAULT, "no robot's lidar gave a scan")
        elif not len(pack.painter):
            failure = nobody_left(self._absent)._replace(reason="no other robot answered")
        elif pack.terms.has_fixed_base and missed and not any(map(self._is_in, roster.members())):
            failure = failure or nobody_left(self._absent)
        if not (len(pack.painter) and (self._member.scout or roster.members())):
            self.end(failure or nobody_left(self._absent), tuple(missed))
            return
        self._outcome = failure, tuple(missed)
        if self._base:
            self._base.stop_planning()
        self._announce(PackPhase.CONCLUDING)
        self._handover.begin()

    def _whereabouts(self, member: int) -> Trouble | None:
        """The failure that says where a member is, or None if it is home or taken for dead."""
        roster = self._pack.roster
        report, name = roster.reports[member], self._name(member)
        place = f"({report.position.x:.1f}, {report.position.y:.1f})"
        if report.activity == Activity.PARKED:
            return None
        if roster.is_fresh(member) and report.activity == Activity.STUCK:
            return Trouble(Cause.BLOCKED, f"{name} cannot find a way home from {place}", name)
        if roster.is_fresh(member):
            return Trouble(Cause.TIMEOUT, f"{name} is still out, at {place}", name)
        if self._pack.terms.stays_linked:  # so it has died, and the pack has gone on without it
            return None
        reason = f"{name} is not known to be home: it was at {place} {roster.age(member):.0f} s ago"
        return Trouble(Cause.ROBOT_SILENT, reason, name)

    def _why_unseen(self) -> str:
        if self._is_spent:
            return "the batteries ran low"
        if self._ran_out:
            return "the map is as large as it may be" if self._is_full else "max_steps ran out"
        if self._base and self._base.relays.is_short_of_relays:
            return "the relays do not reach so far, or no robot could get there"
        return "no robot could get there"
