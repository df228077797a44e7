"""Which tasks this robot holds: sequential single-item auctions, with no auctioneer.

Each robot posts its bundle of bids, and all apply one rule to see who holds what, as in CBBA (Choi,
Brunet and How, 2009). A robot bids for one task at a time, at the cost of fitting it in, and the
dearer the bid the longer it waits, so the cheapest is mostly the only one made. A task that has not
begun goes to whoever can later do it for less than its holder would save.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from multihop.basics.causes import Cause, Trouble
from multihop.basics.geometry import Point
from multihop.basics.slices import Sliced, in_slices
from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.services import Services
from multihop.onboard.behaviours.tasks.bundle_table import NO_BUNDLE
from multihop.onboard.behaviours.tasks.eligibility import Eligibility
from multihop.onboard.behaviours.tasks.executor import Executor
from multihop.onboard.behaviours.tasks.leases import Leases
from multihop.onboard.behaviours.tasks.open_task import OpenTask
from multihop.onboard.behaviours.tasks.task_list import TaskList
from multihop.onboard.behaviours.tasks.task_records import MOST_HELD, Bid, Bundle, gist_of
from multihop.onboard.behaviours.tasks.tour import Tour, Visit, weight_of
from multihop.onboard.behaviours.tasks.travel_times import Leg, TravelTimes
from multihop.onboard.network.replication.flooding import hop_delay
from multihop.onboard.wire.codec import as_sent
from multihop.onboard.wire.frame import Ticket
from multihop.onboard.wire.trouble_records import TroubleRecord

_MOST_CONSIDERED = 40
_WORTH_TRADING, _WORTH_REORDERING = 3.0, 1.5  # seconds gained
_EXACT_TRADES, _EXACT_MARGIN = 8, 1e-4  # for a task with a cost of its own; a share of its price
_LEAVING_A_ROBOT = 8.0  # seconds added to a bid for each robot that would lose touch
_THINKS_EVERY = 4  # beacon periods, if there is no news
_RENEWALS_TO_HEAR_OF_AN_END = 3
_MAX_COST = 1e30
# In hop timeouts:
_HESITATION, _LONGEST_HESITATION = 0.06, 12  # the wait for each second of a bid, and its limit
_BEFORE_DRIVING, _BEFORE_WORKING = 4, 40  # the waits in which a rival's bid can arrive
_LAGS_A_HOP, _MOST_HOPS = 6, 8  # a large team's further wait, for each radio range of a bid


@dataclass(eq=False)
class _Held:
    task: OpenTask
    bid: Bid
    since: float


class _Choice(NamedTuple):
    visit: Visit
    slot: int  # its position in the tour
    cost: float
    round: int


class Market:
    """Chooses, orders and posts this robot's bids, and gives the first task to the executor."""

    def __init__(
        self, services: Services, tasks: TaskList, eligibility: Eligibility, travel: TravelTimes
    ) -> None:
        self._context, self._tasks = services.context, tasks
        self._eligibility, self._travel, self._leases = eligibility, travel, Leases(services, tasks)
        self.executor = Executor(services, tasks, eligibility, self._is_undisputed, self.think_soon)
        self._rendezvous, self._duties = services.rendezvous, services.duties
        self._charging = services.behaviour(Charging)
        self._lease_end, self._repeated_at = math.inf, -math.inf
        self._held: list[_Held] = []
        # Posted until these times, or a far robot would find their tasks free.
        self._ending: dict[Bid, float] = {}
        self._hop_timeout = services.context.config.link.hop_timeout
        self._flood_lag = hop_delay(services.context) - self._hop_timeout  # 0 in a small team
        self._is_thinking = self._has_news = False
        self._rounds = 0
        self._wanted: tuple[Ticket, float] | None = None  # the next task to bid for, and when

    def round(self) -> None:
        self._rounds += 1
        posted, age = self._posted()
        has_lapsed = self._held and age == math.inf
        is_due = posted.bids and (age > posted.renewal or not self._held)
        if has_lapsed or is_due or (self._tasks.open and self._rounds % _THINKS_EVERY == 0):
            self.think_soon()

    def _posted(self) -> tuple[Bundle, float]:
        """This robot's bundle as the team has it, and its age."""
        posted = self._tasks.bundles.get(self._context.me)
        if posted is None:
            return NO_BUNDLE, math.inf
        return posted.bundle, self._context.timers.now - posted.written_at

    def think_soon(self) -> None:
        """Schedules a review of the bids. It is deferred, since a review can cause this call."""
        self._has_news = True
        if not self._is_thinking:
            self._is_thinking, timers = True, self._context.timers
            timers.after(0, lambda: in_slices(timers, self._think(), self._rest, lambda: True))

    def _rest(self, _: None) -> None:
        """Pauses between reviews, for longer if the queue is long and so costs more to review."""

        def wake() -> None:
            self._is_thinking = False
            if self._has_news:
                self.think_soon()

        pause = self._hop_timeout * len(self._tasks.open) / _MOST_CONSIDERED
        self._context.timers.after(pause + (0.0 if self._held else self._flood_lag), wake)

    def _think(self) -> Sliced[None]:
        """Each pass either acts, or plans the paths that its choice rests on and starts again."""
        travel = self._travel
        while True:
            self._has_news = False
            self._let_go()
            travel.guessed.clear()
            tour = self._tour()
            unknown = list(travel.guessed or self._improve(tour))
            if not unknown:
                break
            yield from travel.measure_each(unknown)
        self._set_to_work()
        self._post()

    def _let_go(self) -> None:
        for held in list(self._held):
            if self.executor.task is held.task:
                held.bid = held.bid._replace(progress=self.executor.progress)
            if why := self._why_lost(held):
                self._held.remove(held)
                if self._tasks.is_ending_slowly(held.task.job):
                    self._ending[held.bid._replace(progress=len(held.task.steps))] = math.inf
                self.executor.abandon(held.task, why)

    def _why_lost(self, held: _Held) -> Trouble | None:
        context, task = self._context, held.task
        if self._tasks.open.get(task.job) is not task:
            return Trouble(Cause.CANCELLED, "it has ended")
        if context.timers.now > task.asked_at + task.terms.timeout:
            return Trouble(Cause.TIMEOUT, "its time is up")
        if context.timers.now >= self._lease_end:
            return Trouble(Cause.ROBOT_SILENT, "its lease has lapsed")
        has_begun, refusal = bool(held.bid.progress), self.executor.commitment.refusal
        if why := refusal or self._eligibility.why_not(task, progress=held.bid.progress):
            return why
        is_on_trial = not has_begun and context.timers.now < held.since + self._leases.trial
        for robot, bid, posted in task.claims:
            # A robot that cannot be told that it was outbid will do the task, so let it.
            is_deaf = is_on_trial and not posted.is_fresh(context.timers.now)
            if robot != context.me and (is_deaf or bid.rank(robot) > held.bid.rank(context.me)):
                return Trouble(Cause.REPLACED, f"{context.team.name_of(robot)} has it")
        return None

    def _tour(self) -> Tour:
        now, begun = self._context.timers.now, None
        self._held.sort(key=lambda held: (-held.bid.progress, -Visit.of(held.task, now).urgency))
        price = self._eligibility.price
        visits = [Visit.of(it.task, now, it.bid.step, price(it.task)) for it in self._held]
        if visits and self._held[0].bid.progress:
            begun = visits.pop(0)
        return Tour(self._travel, begun, visits, self._charging.handicap)

    def _improve(self, tour: Tour) -> list[Leg]:
        """Makes the best change that there is, or gives the legs that must be measured first."""
        guessed, offset = self._travel.guessed, tour.begun is not None
        for index, visit in enumerate(tour.visits):
            guessed.clear()
            rest = tour.without(index)
            price = rest.cost_at(index, visit)
            if guessed:
                return guessed
            held = self._held[offset + index]
            # Or each robot that left a dock would take over from one that is nearly there.
            is_under_way = self.executor.task is held.task and visit.price is None
            asking = price - visit.weight * tour.handicap if is_under_way else price
            held.bid = held.bid._replace(price=min(asking, _MAX_COST))
            cost, better = rest.cheapest_fit(visit)
            if cost < price - _WORTH_REORDERING * visit.weight:
                guessed.clear()
                rest.cost_at(better, visit)
                if guessed:
                    return guessed
                self._held.insert(offset + better, self._held.pop(offset + index))
                self._has_news = True
                return []
        may_bid = not (self.executor.commitment.why_not_free or self._leases.is_catching_up)
        choice = self._best_choice(tour) if may_bid else None
        if choice is None:
            self._wanted = None
            return []
        guessed.clear()
        tour.cost_at(choice.slot, choice.visit)
        self._can_afford(tour, choice.slot, choice.visit)
        if guessed:
            return guessed
        self._bid_in_turn(choice, offset)
        return []

    def _best_choice(self, tour: Tour) -> _Choice | None:
        """The cheapest of the most urgent tasks that nobody holds, or else the best trade."""
        best, best_merit = None, (-1, 0, 0.0)
        visits = self._on_offer()
        dependants = self._rendezvous.dependants if visits and not self._held else 0
        for visit in visits:
            is_full = len(self._held) >= MOST_HELD
            if is_full and visit.urgency <= tour.visits[-1].urgency:
                continue
            cost, index = tour.cheapest_fit(visit)
            if visit.places and visit.price is None:
                cost += visit.weight * _LEAVING_A_ROBOT * dependants
            if visit.task.claims:
                _, bid, posted = visit.task.claims[-1]
                age = self._context.timers.now - posted.written_at
                margin = visit.weight * (age + _WORTH_TRADING)
                # A user's prices may differ by little, but must not pass a task round for ever.
                if visit.price is not None and bid.round < _EXACT_TRADES:
                    margin = _EXACT_MARGIN * abs(bid.price)
                gain = bid.price - margin - cost
                if not gain > 0:
                    continue
                merit, its_round = (0, 0, gain), min(bid.round + 1, 0xFFFF)
            else:
                merit, its_round = (1, visit.urgency, -cost / visit.weight), 0
            if merit > best_merit and cost < _MAX_COST and self._can_afford(tour, index, visit):
                best, best_merit = _Choice(visit, index, cost, its_round), merit
        return best

    def _can_afford(self, tour: Tour, index: int, visit: Visit) -> bool:
        if not self._charging.is_on:
            return True
        end, seconds = tour.end_with(index, visit)
        return self._charging.budget.can_afford(seconds, end, self._travel)

    def _on_offer(self) -> list[Visit]:
        now, here = self._context.timers.now, self._context.pose.point
        mine = {held.task.job for held in self._held}
        visits = [
            Visit.of(task, now, 0, self._eligibility.price(task))
            for job, task in self._tasks.open.items()
            if (not task.claims or self._might_outbid(task, here))
            and job not in mine
            and now < task.asked_at + task.terms.timeout
            and not self._eligibility.why_not(task)
        ]
        if len(visits) > _MOST_CONSIDERED:
            visits.sort(
                key=lambda visit: (
                    bool(visit.task.claims),
                    -visit.urgency,
                    math.dist(here, visit.places[0]) if visit.places else 0.0,
                )
            )
        return visits[:_MOST_CONSIDERED]

    def _might_outbid(self, task: OpenTask, here: Point) -> bool:
        """A quick test, by the straight line, that spares most robots the pricing of most tasks."""
        _, bid, posted = task.claims[-1]
        if bid.progress:
            return False
        now = self._context.timers.now
        if task.terms.cost is None:
            least = task.standing + now - posted.written_at + _WORTH_TRADING
            if task.first_place and self._context.max_speed:
                least += math.dist(here, task.first_place) / self._context.max_speed
            if least * weight_of(task, now) >= bid.price:
                return False
        return all(claim.posted.is_fresh(now) for claim in task.claims)

    def _bid_in_turn(self, choice: _Choice, offset: int) -> None:
        timers, (visit, index, cost, its_round) = self._context.timers, choice
        hesitation = min(_HESITATION * cost / visit.weight, _LONGEST_HESITATION) * self._hop_timeout
        hesitation += self._wait_for_nearer_bids(cost / visit.weight - visit.standing)
        hesitation = max(hesitation, 0.0)  # a user's price may be negative
        if self._wanted is None or self._wanted[0] != visit.task.job:
            self._wanted = visit.task.job, timers.now + hesitation
            timers.after(hesitation, self.think_soon)
        elif timers.now >= self._wanted[1]:
            bid = Bid(visit.task.job, its_round, as_sent(cost), cost, 0)
            self._held.insert(offset + index, _Held(visit.task, bid, timers.now))
            del self._held[MOST_HELD:]
            self._wanted, self._has_news = None, True
            timers.after(_BEFORE_DRIVING * self._hop_timeout, self.think_soon)

    def _wait_for_nearer_bids(self, seconds: float) -> float:
        """In a large team news travels slowly, and a bid from nearer the place needs that time."""
        config = self._context.config
        hops = seconds * self._context.max_speed / (config.relay.range or config.link.range)
        return self._flood_lag * _LAGS_A_HOP * min(max(hops, 0.0), _MOST_HOPS)

    def _post(self) -> None:
        """A robot that could do a waiting task posts even an empty bundle, as a sign of life."""
        posted, age = self._posted()
        now = self._context.timers.now
        soon = now + _RENEWALS_TO_HEAR_OF_AN_END * self._leases.renewal
        self._ending = {
            bid: until if self._tasks.is_ending_slowly(bid.job) else min(until, soon)
            for bid, until in self._ending.items()
            if now < until
        }
        bids = (*(held.bid for held in self._held), *reversed(self._ending))[:MOST_HELD]
        why = self.executor.commitment.why_not_free or self._duties.trouble
        why = why or (None if bids else self._charging.why_short)
        trouble = why and TroubleRecord.of(why)
        is_news = gist_of(bids) != gist_of(posted.bids) or (bids and trouble != posted.trouble)
        is_due = age > posted.renewal and (bids or self._eligibility.is_awaited)
        is_taken_for_dead = bids and self._tasks.silence_of(self._context.me)
        if not (is_news or is_due or is_taken_for_dead):
            return
        tour = self._tour()
        first = tour.begun or next(iter(tour.visits), None)
        lease = self._leases.needed(first.task if first else None, tour, self._travel)
        left = min(first.metres_left(self._travel), _MAX_COST) if first else 0.0
        self._lease_end = self._context.timers.now + lease
        self._tasks.post_bundle(Bundle(lease, self._leases.renewal, bids, left, trouble))

    def _set_to_work(self) -> None:
        if not self._held:
            self.executor.commitment.release()
        elif (
            self._context.timers.now
            >= self._held[0].since + 0.99 * _BEFORE_DRIVING * self._hop_timeout
        ):
            self.executor.carry_out(self._held[0].task)

    def _is_undisputed(self, task: OpenTask) -> bool:
        """Whether no other robot is about to do its work too, as far as this one can tell."""
        context, now = self._context, self._context.timers.now
        if now < task.presumed_until:
            return False
        since = next((held.since for held in self._held if held.task is task), math.inf)
        is_alone = all(c.robot == context.me or not c.posted.is_fresh(now) for c in task.claims)
        is_informed = now < self._lease_end and not self._leases.is_catching_up
        wait = _BEFORE_WORKING * self._hop_timeout + _LAGS_A_HOP * self._flood_lag
        if is_alone and is_informed and now >= since + wait:
            return True
        if now >= self._repeated_at + context.config.link.beacon_period / 2:
            self._repeated_at = now
            self._tasks.repeat_bundle()  # a rival at the same place hears this at first hand
        return False
