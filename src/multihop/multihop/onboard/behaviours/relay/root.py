"""The root's extra work: it musters the team, hands out waypoints, and says when all is done."""

import math
from collections.abc import Sequence

from multihop.basics.causes import Cause, RefusedError, Trouble, joined
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.attendance import Attendance
from multihop.onboard.behaviours.relay.events import RelayEnded, RelayProgress
from multihop.onboard.behaviours.relay.formation import Headcount
from multihop.onboard.behaviours.relay.messages import Brief, ChainOrders, ChainPhase, MemberRole
from multihop.onboard.behaviours.relay.patience import Patience
from multihop.onboard.behaviours.relay.request import Relay
from multihop.onboard.behaviours.relay.rules import RULES
from multihop.onboard.behaviours.relay.shared_chain import SharedChain
from multihop.onboard.behaviours.services import Services
from multihop.onboard.events import TroubleFeed
from multihop.onboard.network.link.link_model import LinkModel
from multihop.onboard.wire.frame import Ticket

_WAYPOINTS_AHEAD, _WAYPOINTS_IN_ORDERS = 6, 12  # so that the orders fit a frame
_LOST_LEADER = 7  # times the usual patience
_ONE_EASY_LINK = 0.7  # of the range


class Root:
    """Posts a chain's orders, and ends each request with one `RelayEnded`."""

    def __init__(self, services: Services, chain: SharedChain, request: Relay) -> None:
        self.orders: ChainOrders
        self.job: Ticket | None = None
        self._services, self._context, self._chain = services, services.context, chain
        self._phase, self._members = ChainPhase.MUSTER, 1
        self._last_progress: RelayProgress | None = None
        self._request = request
        self._why_released: Trouble | None = None

    @property
    def why_released(self) -> Trouble | None:
        """The note of a robot that has released the chain may come after the release."""
        return self._why_released or self._attendance.why_over

    @property
    def request(self) -> Relay:
        return self._request

    @property
    def is_released(self) -> bool:
        return self._phase == ChainPhase.RELEASED

    def assign(self, request: Relay) -> Ticket:
        """Gives the chain its goals, in place of any that it had."""
        context = self._context
        self._check_change(request)
        if self.job:
            context.events.append(RelayEnded.by_replacement(self.job))
        job = self.job = context.new_ticket()
        self._request, self._patience = request, Patience(context)
        self._routes = {context.team.number_of(n): tuple(to) for n, to in request.leaders.items()}
        self._done = dict.fromkeys(self._routes, 0)
        self._need_relays = {n: self._needing_relays(to) for n, to in self._routes.items()}
        self._misses: dict[int, tuple[float, Trouble]] = {}  # each leader's worst, and its cause
        self._attendance = Attendance(self._services, self._chain.ticket, request)
        self._feed = TroubleFeed(context.events, job)
        self._followers = request.followers_in(context.config)
        listed = None if request.followers is None else self._followers
        terms = listed, request.pause, request.as_needed, request.redundant
        rule = RULES[request.rule]
        self.orders = ChainOrders(job.number, self._phase, rule, context.pose.point, (), *terms)
        self._post()
        if request.as_needed:  # so that the robots that it frees stay in touch
            self._services.rendezvous.call_here()
        return job

    def release(self, why: Trouble | None) -> None:
        self._end(why)
        self._why_released = self._why_released or why
        self._phase = ChainPhase.RELEASED
        self._chain.release()

    def review(self, count: Headcount) -> None:
        """Call once a round."""
        # If another robot has released the chain, the job waits for its note, which says why.
        if (why := self._attendance.why_over) or (self._chain.is_released and not self.job):
            self.release(why)
        elif self._chain.is_long_released:
            self.release(Trouble(Cause.BUSY, "one of its robots was called away"))
        if self.job:
            self._feed.show(self._attendance.delay)
            self._check_leaders(count)
        if self.job:
            self._report_progress(self.job, count)
        self._post()

    def _check_change(self, request: Relay) -> None:
        old, config = self._request, self._context.config
        has_others = request.followers != old.followers and (
            request.followers_in(config) != old.followers_in(config)
        )
        if request.rule != old.rule or (has_others and RULES[old.rule].is_tethered):
            key = "rule" if request.rule != old.rule else "followers"
            reason = f"{key}: cannot change while the chain stands; release it first"
            raise RefusedError(Trouble(Cause.BUSY, reason, config.name))

    def _check_leaders(self, count: Headcount) -> None:
        absent = [self._context.team.name_of(n) for n in self._routes if n not in count.leaders]
        mustering = self._phase == ChainPhase.MUSTER
        if count.members != self._members or not (mustering or absent):
            self._members = count.members
            self._patience.restart()
        has_waited = self._patience.runs_out(count.heard, 1 if mustering else _LOST_LEADER)
        if not mustering and has_waited:
            reason = f"contact with {' and '.join(absent)} is lost"
            self._finish(Trouble(Cause.ROBOT_SILENT, reason, absent[0]))
        elif not mustering:
            self._read_reports()
        elif absent and has_waited:
            reason = f"no route leads to {' and '.join(absent)}"
            unheard = Trouble(Cause.ROBOT_SILENT, reason, absent[0])
            self.release(joined([unheard, *self._attendance.absent_followers[:1]]))
        elif not absent and (has_waited or self._has_mustered):
            self._phase = ChainPhase.UNDER_WAY
            self._patience.restart()

    @property
    def _has_mustered(self) -> bool:
        expected = len(self._routes) + len(self._followers) - len(self._attendance.refusals)
        # One that has given way to another chain is a refusal, but may still be counted a member.
        expected += len(self._chain.followers(MemberRole.BUSY))
        return self._members >= expected or not self.orders.rule.is_tethered

    def _read_reports(self) -> None:
        """A leader that has rebooted may have forgotten what it did, so nothing is taken back."""
        for leader in self._routes:
            if report := self._chain.report_of(leader):
                self._done[leader] = max(self._done[leader], report.done)
                if report.shortfall > self._misses.get(leader, (0.0,))[0]:
                    why = self._attendance.explain_miss(self._context.team.name_of(leader), report)
                    self._misses[leader] = report.shortfall, why
        if all(self._done[leader] >= len(route) for leader, route in self._routes.items()):
            self._finish(joined([why for _, why in self._misses.values()]))

    def _needing_relays(self, route: Sequence[Point]) -> int:
        """How many waypoints there are, up to the last that may need a relay."""
        config, here = self._context.config, self._context.pose.point
        if config.world.blocks or self._routes[self._context.me]:
            return len(route)
        reach = _ONE_EASY_LINK * LinkModel(config).range
        return max((i for i, to in enumerate(route, 1) if math.dist(here, to) > reach), default=0)

    def _post(self) -> None:
        moving = max(1, sum(map(bool, self._routes.values())))
        ahead, done = min(_WAYPOINTS_AHEAD, _WAYPOINTS_IN_ORDERS // moving), self._done
        briefs = tuple(
            Brief(n, done[n], len(route), route[done[n] : done[n] + ahead])
            for n, route in self._routes.items()
        )
        is_past = all(done[n] >= count for n, count in self._need_relays.items())
        can_spare = is_past and self.orders.rule.is_guarded and self._phase == ChainPhase.UNDER_WAY
        self.orders = self.orders._replace(phase=self._phase, briefs=briefs, can_spare=can_spare)
        self._chain.post(self.orders)

    def _report_progress(self, job: Ticket, count: Headcount) -> None:
        reports = filter(None, map(self._chain.report_of, self._routes))
        left = round(max((report.distance_left for report in reports), default=0.0), 1)
        mustering = self._phase == ChainPhase.MUSTER
        progress = RelayProgress(job, mustering, count.members, count.in_chain, left)
        if progress != self._last_progress:
            self._last_progress = progress
            self._context.events.append(progress)

    def _finish(self, failure: Trouble | None) -> None:
        (self._end if self._request.hold else self.release)(failure)

    def _end(self, failure: Trouble | None) -> None:
        if self.job:
            self._context.events.append(RelayEnded.of(self.job, failure))
            self.job = None
