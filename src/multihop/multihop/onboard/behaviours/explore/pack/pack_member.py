"""A robot's part in a pack: it joins, passes on what it hears, and says when it has left."""

import math
from typing import TYPE_CHECKING

from multihop.basics.causes import Cause, Trouble
from multihop.basics.recent import Recent
from multihop.basics.timers import Timer
from multihop.onboard.behaviours.explore.pack.frontier_scout import FrontierScout
from multihop.onboard.behaviours.explore.pack.membership import Membership
from multihop.onboard.behaviours.explore.pack.messages import (
    Activity,
    MemberReport,
    PackNews,
    PackPhase,
    PackTerms,
    PackTethers,
)
from multihop.onboard.behaviours.explore.request import MAX_ROBOTS
from multihop.onboard.behaviours.explore.shared_graphs import SharedGraphs
from multihop.onboard.behaviours.participation import Participation
from multihop.onboard.behaviours.services import Services
from multihop.onboard.duties.table import Duty
from multihop.onboard.wire.codec import WireError
from multihop.onboard.wire.frame import Ticket, is_newer

if TYPE_CHECKING:
    from multihop.onboard.behaviours.explore.pack.pack_coordinator import PackCoordinator

_TICK = 0.5
_NEWS_EVERY, _TERMS_EVERY = 2, 6  # beacon periods; a pack that spreads needs half the news
_FAREWELLS = 4  # how many times a robot broadcasts its farewell as it leaves
_REMEMBERS = 8  # packs that it has left
_ABANDONED_AFTER = 4  # times the longest that it explores alone


class PackMember(Participation):
    """Serves in one pack at a time, from when its terms name this robot until they end it."""

    def __init__(self, services: Services) -> None:
        super().__init__(services, Duty.EXPLORE, self._on_taken_away)
        self.pack: Membership | None = None
        self.scout: FrontierScout | None = None  # a fixed base has none
        self.coordinator: PackCoordinator | None = None  # if this robot leads the pack
        self._services, self._context, self._link = services, services.context, services.link
        self._graphs = services.behaviour(SharedGraphs)
        self._period = services.context.config.link.beacon_period
        self._farewells: Recent[Ticket, PackTerms | PackNews] = Recent(
            self._context.timers, math.inf, _REMEMBERS
        )
        self._timers = [Timer(), Timer()]
        self._rounds, self._joined_at, self._answered_at = 0, 0.0, -self._period
        self._link.on(PackTerms, self._hear_terms)
        self._link.on(PackNews, self._hear_news)
        self._link.on(PackTethers, self._hear_tethers)

    def enter(self, terms: PackTerms) -> Membership:
        pack = self.pack = Membership(self._services, terms)
        self._joined_at, self._rounds = self._context.duty_clock.now, 0
        if pack.me or not terms.has_fixed_base:
            self.wheels.own_map, self.wheels.may_step_aside = pack.floor, True
            self.scout = FrontierScout(self._services, self.wheels, pack)
        self.join(terms.job)
        self._note_own(pack)
        after, wait = self._context.timers.after, self._context.random.uniform(0, self._period)
        self._timers = [
            after(wait, lambda: self._tick(pack)),
            after(wait, lambda: self._speak(pack)),
        ]
        return pack

    def adopt(self, terms: PackTerms) -> None:
        if self.pack and terms.phase == PackPhase.OVER:
            self._leave_with(terms)
        elif self.pack:
            self.pack.terms = terms
            self._link.broadcast(terms)

    def on_resume(self) -> None:
        super().on_resume()
        if self.scout:
            self.scout.trips.resume()

    def _on_taken_away(self, why: Trouble) -> None:
        if self.coordinator:
            self.coordinator.end(why.prefaced("gave up"))
        self._quit()

    def _quit(self) -> None:
        """Leaves the pack, which goes on without this robot."""
        if pack := self.pack:
            report = pack.roster.reports[pack.me]._replace(activity=Activity.LEFT)
            self._leave_with(PackNews(pack.terms.job, (report,), is_farewell=True))

    def _leave_with(self, farewell: PackTerms | PackNews) -> None:
        if self.scout:
            self.scout.trips.stop()
        for timer in self._timers:
            timer.cancel()
        if self.pack:
            self.pack.painter.close()
        self.pack = self.scout = self.coordinator = None
        self._graphs.release()
        self.wheels.may_step_aside = False
        self.leave()
        self._farewells.put(farewell.job, farewell)
        for turn in range(_FAREWELLS):
            self._context.timers.after(turn * self._period, lambda: self._link.broadcast(farewell))

    def _tick(self, pack: Membership) -> None:
        timers = self._context.timers
        self._timers[0] = timers.after(_TICK, lambda: self._tick(pack))
        pack.painter.tick()
        is_concluding = pack.terms.phase == PackPhase.CONCLUDING
        if self.scout and is_concluding:
            self.scout.trips.stop()
        elif self.scout and not self.commitment.paused_by:
            self.scout.tick()
        self._note_own(pack)
        silence = min(pack.roster.age(0), self._context.duty_clock.now - self._joined_at)
        has_the_map = is_concluding and self._context.config.world is not pack.known_map
        is_done = pack.me and (has_the_map or not self._graphs.can_add_to(pack.terms.graph))
        if self.coordinator:
            self.coordinator.tick()
        if self.scout and self.scout.is_blind:
            self.give_up(
                Trouble(Cause.ROBOT_FAULT, "its lidar gives no scan", self._context.config.name)
            )
        elif silence > _ABANDONED_AFTER * pack.longest_alone or is_done:
            self._quit()

    def _note_own(self, pack: Membership) -> None:
        here, scout = self._context.pose.point, self.scout
        posts = [post.place for post in pack.terms.posts if post.member == pack.me]
        goal = (scout and (scout.posting.post if posts else scout.trips.goal)) or here
        activity = scout.activity if scout else Activity.PARKED
        entries, is_spent = pack.entries_from(pack.me), bool(scout and scout.is_spent)
        pack.roster.note_own(MemberReport(pack.me, 0, activity, here, goal, entries, is_spent))

    def _speak(self, pack: Membership) -> None:
        wait = self._period * self._context.random.uniform(0.9, 1.1)
        self._timers[1] = self._context.timers.after(wait, lambda: self._speak(pack))
        if self._rounds % _TERMS_EVERY == 0 or self._rounds < _TERMS_EVERY:
            self._link.broadcast(pack.terms)
        is_coupled = pack.terms.stays_linked or pack.terms.posts_relays
        if self._rounds % (_NEWS_EVERY if is_coupled else 2 * _NEWS_EVERY) == 0:
            self._link.broadcast(PackNews(pack.terms.job, pack.roster.to_pass_on()))
        if self.scout and self.scout.tethering:
            self._link.broadcast(self.scout.tethering.round())
        self._rounds += 1

    def _hear_terms(self, sender: int, terms: PackTerms) -> None:
        context, job = self._context, terms.job
        _check(terms, len(context.team))
        if pack := self._pack_for(job):
            if terms.version > pack.terms.version and pack.me and terms.robots == pack.terms.robots:
                self.adopt(terms)
            return
        if terms.phase == PackPhase.OVER:
            self._farewells.put(job, terms)
        elif self._farewells.get(job) or job.origin == context.me:
            if not self._farewells.get(job):  # this robot began that job before a reboot
                self._farewells.put(job, terms._replace(version=2**32 - 1, phase=PackPhase.OVER))
            self._answer(job)
        elif context.me in terms.robots and not context.config.body.is_point:
            old = self.pack.terms.job if self.pack else None
            if old and old.origin == job.origin and is_newer(job.number, than=old.number):
                self._quit()  # its coordinator has begun again
            if self.pack:
                self.refuse(job)
            elif (
                terms.phase != PackPhase.CONCLUDING
                and self._graphs.can_add_to(terms.graph)
                and self.answer_call(job)
            ):
                self.enter(terms)

    def _hear_news(self, sender: int, news: PackNews) -> None:
        if pack := self._pack_for(news.job):
            for report in news.reports:
                pack.roster.hear(report)
        elif not news.is_farewell:
            self._answer(news.job)

    def _answer(self, job: Ticket) -> None:
        """Tells a member that was out of touch that the job is over, or this robot has left."""
        farewell, now = self._farewells.get(job), self._context.timers.now
        if farewell and now >= self._answered_at + self._period:
            self._answered_at = now
            self._link.broadcast(farewell)

    def _hear_tethers(self, sender: int, ties: PackTethers) -> None:
        pack, tethering = self._pack_for(ties.job), self.scout and self.scout.tethering
        if pack and tethering and sender in pack.terms.robots:
            tethering.hear(sender, ties)

    def _pack_for(self, job: Ticket) -> Membership | None:
        return self.pack if self.pack and self.pack.terms.job == job else None


def _check(terms: PackTerms, team_size: int) -> None:
    robots = terms.robots
    is_a_team = robots[:1] == (terms.job.origin,) and len(set(robots)) == len(robots) <= MAX_ROBOTS
    are_members = all(0 < post.member < len(robots) for post in terms.posts)
    if not (is_a_team and max(robots) < team_size and are_members):
        raise WireError("terms that no coordinator would give")
