"""When a robot charges.

One that could only just reach a dock must go, whatever it was doing. But mostly it goes sooner: an
idle robot tops up at any dock that is free, or whose robot is much fuller. A robot on a dock still
bids for what it can afford, so the docks stay busy and the work goes on.
"""

import math
from functools import cached_property

from multihop.basics.causes import Cause, Trouble
from multihop.basics.geometry import Point
from multihop.basics.slices import Sliced, at_once, in_slices
from multihop.onboard.behaviours.charging.approach import Approach
from multihop.onboard.behaviours.charging.budget import FULL, Budget
from multihop.onboard.behaviours.charging.dock_choice import DockChoice
from multihop.onboard.behaviours.charging.dock_table import Berth, DockClaim, DockTable
from multihop.onboard.behaviours.charging.events import ChargingChanged, DockFailed
from multihop.onboard.behaviours.command.parking import parking_spots
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.behaviours.tasks.travel_times import TravelTimes
from multihop.onboard.config import RobotConfig
from multihop.onboard.duties.duties import Commitment, DutyHolder
from multihop.onboard.duties.table import Duty
from multihop.onboard.network.replication.entries import Topic
from multihop.onboard.wire.frame import Ticket
from multihop.world.docks import ON_A_DOCK, lane_gap

_ROUND, _LONGEST_REST, _TRIES_AGAIN_AFTER, _TO_HAND_OVER = 2.0, 30.0, 60.0, 300.0  # seconds
# Of a full battery's run:
_WORTH_STARTING, _BACK_TO_WORK, _BACK_TO_A_CHAIN, _MOST_TO_HAND_OVER = 0.02, 0.15, 0.6, 0.2
# In shares of a battery:
_TOPS_UP_BELOW, _AWAY_BELOW, _DYING, _A_CHANGE = 0.9, 0.7, 0.03, 0.02
_HANDICAP, _UNDOCKING = 240.0, 20.0  # seconds that are added to an empty robot's bids
_TRIPS_GAINED = 2  # a top-up must add at least so many times the way to its dock
_CLEAR_OF_A_LANE, _DOCKS_WEIGHED = 0.6, 8


class Charging(Behaviour, DutyHolder):
    """Keeps this robot's battery up. Nothing runs unless it is known to drain."""

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self.is_on = False
        self.is_due = False  # it will soon have to go, so a chain or a pack should relieve it
        self.is_low = False  # it must charge
        self._wanted_until = -math.inf  # a task is waiting for it to have more charge
        self._table = DockTable(services.context, services.replica)
        services.replica.subscribers[Topic.DOCK] = self._table
        self._approach: Approach | None = None
        self._docked_at = ""
        self._first_level = self._best_level = 0.0  # on that dock
        self._out_of_touch: set[str] = set()  # the docks on which no task would be heard of
        self._tried_at: dict[str, float] = {}
        self._has_no_dock = self._is_leaving = False
        self._weighs_at, self._enough = -math.inf, _BACK_TO_WORK
        self._told = "", ""
        self._switch_on_if_told()

    @property
    def docks(self) -> DockTable:
        return self._table

    @cached_property
    def budget(self) -> Budget:
        return Budget(self._context, self._refuges)

    @cached_property
    def _travel(self) -> TravelTimes:
        return TravelTimes(self._context, self._services.planner)

    @cached_property
    def _choice(self) -> DockChoice:
        return DockChoice(self._context, self._table, self.budget)

    @cached_property
    def _charge(self) -> Commitment:
        return self._services.duties.commitment(Duty.CHARGE, self)

    @cached_property
    def _top_up(self) -> Commitment:
        return self._services.duties.commitment(Duty.TOP_UP, self)

    @property
    def handicap(self) -> float:
        """Seconds to add to its bids, so that work goes to the fuller, and leaves docks in use."""
        if not self.is_on:
            return 0.0
        handicap = _HANDICAP * (1 - self.budget.share)
        return 2 * handicap + _UNDOCKING if self._table.own.berth else handicap

    @property
    def why_short(self) -> Trouble | None:
        """Why it does not bid for a task that it will be able to do."""
        is_wanted = self._context.timers.now < self._wanted_until
        return self._services.duties.excuse_for(Duty.CHARGE) if is_wanted else None

    def want_more(self) -> None:
        """Call it each round, while a task waits for this robot to have more charge."""
        self._wanted_until = self._context.timers.now + _LONGEST_REST

    def dock_nearest(self, place: Point | None) -> Point | None:
        docks, place = self._context.config.docks.values(), place or self._context.pose.point
        return min((it.point for it in docks), key=lambda at: math.dist(at, place), default=None)

    def can_afford(
        self, seconds: float, end: Point | None, travel: TravelTimes, *, when_full: bool = False
    ) -> bool:
        """Whether it could work so long, end there, and still get to a dock."""
        budget = self.budget
        endurance = budget.full_endurance if when_full else budget.endurance
        return (
            budget.needed(seconds, end, travel)
            < endurance - _WORTH_STARTING * budget.full_endurance
        )

    def can_afford_trip(self, place: Point) -> bool:
        """It plans the paths at once."""
        if not self.is_on:
            return True
        travel = self._travel
        seconds = at_once(travel.exactly(lambda: travel.seconds(None, place)))
        if seconds == math.inf:  # which is no fault of the battery's
            return True
        return at_once(travel.exactly(lambda: self.can_afford(seconds, place, travel)))

    def go_now(self) -> None:
        """For a robot that has been relieved, and must not be called straight back."""
        self.is_low, self._enough = True, _BACK_TO_A_CHAIN
        self._charge.acquire()

    def note_reading(self) -> None:
        context, driver = self._context, self._services.driver
        is_driving, now = driver.order is not None, context.timers.now
        gauge = self.budget.gauge
        gauge.read(context.battery, now, is_driving=is_driving, is_docked=driver.is_docked)
        if gauge.has_seen_a_drain:
            self._switch_on()

    def follow_site(self, before: RobotConfig) -> None:
        config = self._context.config
        self._switch_on_if_told()
        if self.is_on and (config.has_another_floor(before) or config.docks != before.docks):
            self._travel.forget()
            self._weighs_at = -math.inf
            self._call_off()

    def on_pause(self, why: Trouble) -> None:
        self._call_off()

    def on_end(self, why: Trouble) -> None:
        self._call_off()

    def _switch_on_if_told(self) -> None:
        if self._context.config.docks or self._context.config.run_time:
            self._switch_on()

    def _switch_on(self) -> None:
        if not (self.is_on or self._context.config.body.is_station):
            self.is_on = True
            self._rest()

    def _rest(self, _: None = None) -> None:
        timers = self._context.timers
        timers.after(_ROUND, lambda: in_slices(timers, self._round(), self._rest, lambda: True))

    def _usable_docks(self) -> dict[str, Point]:
        """The nearest few. If all have failed, a robot that must charge keeps trying them."""
        context, since = self._context, self._context.timers.now - _TRIES_AGAIN_AFTER
        docks = {name: place.point for name, place in context.config.docks.items()}
        names = [name for name in docks if self._tried_at.get(name, -math.inf) < since]
        sound = [name for name in names if not self._table.is_shunned(name)]
        names = sound or (names if self.is_low else [])
        names.sort(key=lambda name: math.dist(context.pose.point, docks[name]))
        return {name: docks[name] for name in names[:_DOCKS_WEIGHED]}

    def _refuges(self) -> list[Point]:
        docks, failed = self._context.config.docks, self._table.failures
        sound = [place.point for name, place in docks.items() if name not in failed]
        meeting = self._services.rendezvous.place
        return sound or [place.point for place in docks.values()] or ([meeting] if meeting else [])

    def _round(self) -> Sliced[None]:
        self._follow_dock()
        if self._context.timers.now >= self._weighs_at and not self._context.is_lost:
            needed = yield from self._travel.exactly(
                lambda: self.budget.needed(0.0, None, self._travel)
            )
            self._weigh(needed)
        if self._docked_at:
            self._stay_or_leave()
        elif self._may_set_out() and not self._is_leaving:
            docks = self._usable_docks()
            seconds = yield from self._travel.exactly(
                lambda: {name: self._travel.seconds(None, at) for name, at in docks.items()}
            )
            if self._may_set_out():
                self._make_for(self._pick(seconds))
        elif not self._is_leaving:
            self._call_off()
            self._top_up.release()
        self._report()

    def _weigh(self, needed: float) -> None:
        budget = self.budget
        spare, most = budget.endurance - needed, budget.full_endurance
        is_charged = spare > self._enough * most or budget.share >= FULL
        is_plugged_in = self._services.driver.is_docked and not self._context.config.docks
        self.is_low = (not is_charged or is_plugged_in) if self.is_low else spare < 0
        notice = min(_TO_HAND_OVER, _MOST_TO_HAND_OVER * most)
        self.is_due = self.is_low or spare < notice * (2 if self.is_due else 1)
        # Each second can cost it one, and the way back another and a bit.
        rest = (spare - notice if spare > notice else spare) / 3
        self._weighs_at = self._context.timers.now + min(rest, _LONGEST_REST)
        if not self.is_low:
            self._has_no_dock, self._enough = False, _BACK_TO_WORK
            self._drop(self._charge)
        elif Duty.CHARGE not in self._services.duties or self._charge.excuse != self._excuse:
            self._charge.acquire(self._excuse)

    @property
    def _excuse(self) -> Trouble | None:
        name = self._context.config.name
        if self._has_no_dock:
            return Trouble(Cause.ROBOT_FAULT, "its battery is low, and it has no dock", name)
        return self._services.duties.excuse_for(Duty.CHARGE)

    def _drop(self, commitment: Commitment) -> None:
        if commitment.duty in self._services.duties:
            self._call_off()
            commitment.release()

    def _follow_dock(self) -> None:
        context, level = self._context, self._context.battery
        gaps = {
            n: math.dist(it.point, context.pose.point) for n, it in context.config.docks.items()
        }
        nearest = min(gaps, key=gaps.__getitem__, default="")
        is_on_one = self._services.driver.is_docked and nearest and gaps[nearest] < 2 * ON_A_DOCK
        has_just_failed = (
            context.timers.now < self._tried_at.get(nearest, -math.inf) + _TRIES_AGAIN_AFTER
        )
        dock = nearest if is_on_one and not has_just_failed else ""
        if dock != self._docked_at:
            self._docked_at, self._first_level, self._best_level = dock, level, level
        if not dock:
            return
        self._best_level = max(self._best_level, level)
        if level > self._first_level + _A_CHANGE:
            self._table.report(dock, "")
        if level < min(self._best_level - _A_CHANGE, _TOPS_UP_BELOW):
            self._fail(dock, "it gives no charge", True)
            self._docked_at = ""
        elif self._approach and not self._approach.wheels.order:
            self._call_off()
        if self._services.rendezvous.is_in_touch:
            self._out_of_touch.discard(dock)
        else:
            self._out_of_touch.add(dock)

    def _stay_or_leave(self) -> None:
        if self._is_leaving or self._approach:
            return
        if self._choice.must_leave(self._docked_at):
            self._leave()
        elif self.budget.share >= FULL:  # so it may make way, or drive back into touch
            self._top_up.release()
        elif commitment := self._acquire():
            commitment.wheels.may_step_aside = False

    def _acquire(self) -> Commitment | None:
        """The commitment that has the wheels, if either can."""
        if self.is_low:
            return None if self._charge.paused_by else self._charge
        return None if self._top_up.acquire() else self._top_up

    def _leave(self) -> None:
        def on_end(has_arrived: bool) -> None:
            self._is_leaving = False

        config, here = self._context.config, self._context.pose.point
        others = [at for _, at, _ in self._services.driver.surroundings.bodies_within(math.inf)]
        clear = _CLEAR_OF_A_LANE + config.body.radius
        spots = (
            spot
            for spot in parking_spots(config.world, config.body, here, spacing=clear)
            if all(
                lane_gap(each, config.world, config.body, spot) > clear
                for each in config.docks.values()
            )
            and all(math.dist(spot, other) > clear for other in others)
            and not (config.keep_out and config.keep_out.is_near(here, spot, clear))
        )
        if commitment := self._acquire():
            self._is_leaving = True
            spot = next(spots, None) or self._services.rendezvous.place or here
            commitment.wheels.go_near(commitment.wheels.nearest_reachable(spot), on_end)

    def _may_set_out(self) -> bool:
        services, context = self._services, self._context
        if self.is_low:
            return not (self._charge.paused_by or context.fault)
        is_idle = services.duties.current in (None, Duty.TOP_UP) and not context.fault
        is_wanted = context.timers.now < self._wanted_until
        if not (is_idle and self.budget.share < (FULL if is_wanted else _TOPS_UP_BELOW)):
            return False
        is_placed = context.config.holds_place or (services.duties.parked_by and not self.is_due)
        return bool(self._approach) or not (is_placed or services.rendezvous.is_about_to_return)

    def _pick(self, seconds: dict[str, float]) -> str | None:
        if self._approach and self._approach.berth == Berth.ENTERING:
            return self._approach.dock
        if not self.is_low:
            seconds = {dock: time for dock, time in seconds.items() if self._is_worth(dock, time)}
        return self._choice.best(seconds, may_queue=self.is_low)

    def _is_worth(self, dock: str, seconds_away: float) -> bool:
        """So that tasks are still heard, at most half the team tops up where it is out of touch."""
        budget, is_wanted = self.budget, self._context.timers.now < self._wanted_until
        if (
            not is_wanted
            and _TRIPS_GAINED * seconds_away > (1 - budget.share) * budget.full_endurance
        ):
            return False
        if dock not in self._out_of_touch:
            return True
        away, team = len(set(self._table.claimed) - {dock}), len(self._context.config.drivers)
        return (is_wanted or budget.share < _AWAY_BELOW) and 2 * away < team

    def _make_for(self, dock: str | None) -> None:
        if self._approach and self._approach.dock != dock:
            self._call_off()
        if dock is None and self.is_low:
            self._wait_for_a_person()
        elif dock is None:
            self._top_up.release()
        elif commitment := self._acquire():
            self._has_no_dock = False
            if self._approach is None:
                commitment.wheels.halt()
                self._approach = Approach(
                    self._services, commitment.wheels, dock, lambda *why: self._fail(dock, *why)
                )
            self._approach.round(may_enter=self._choice.may_enter(dock))

    def _wait_for_a_person(self) -> None:
        """It first drives back into touch, so that it can ask for one."""
        rendezvous, wheels = self._services.rendezvous, self._charge.wheels
        self._has_no_dock = wheels.may_step_aside = True
        if rendezvous.is_in_touch or self._context.config.holds_place:
            wheels.halt()
        elif rendezvous.place and not wheels.order:
            wheels.go_to(wheels.nearest_reachable(rendezvous.place), lambda has_arrived: None)

    def _fail(self, dock: str, reason: str, is_to_blame: bool) -> None:
        self._call_off()
        self._tried_at[dock] = self._context.timers.now
        self._context.events.append(DockFailed(Ticket(self._context.me, 0), dock, reason))
        if is_to_blame:
            self._table.report(dock, reason)
            self._weighs_at = -math.inf

    def _call_off(self) -> None:
        approach, self._approach, self._is_leaving = self._approach, None, False
        if approach:
            approach.wheels.halt()

    def _report(self) -> None:
        context, share, approach = self._context, self.budget.share, self._approach
        if self._docked_at:
            is_stuck = (self._charge if self.is_low else self._top_up).why_not_free is not None
            claim, state = DockClaim(self._docked_at, Berth.DOCKED, share, is_stuck), "docked"
        elif approach:
            claim, state = DockClaim(approach.dock, approach.berth, share), "coming"
        else:
            claim, state = DockClaim(), "stranded" if self._has_no_dock else "left"
        self._table.claim(claim)
        if (state, claim.dock) != self._told and (state != "left" or self._told[0] == "docked"):
            dock, level = claim.dock or self._told[1], round(context.battery, 3)
            context.events.append(ChargingChanged(Ticket(context.me, 0), state, dock, level))
        self._told = state, claim.dock
        is_dying = share < _DYING and not self._docked_at
        plea = "its battery is low, and it can get to no dock: it needs a person"
        context.notify("battery", plea if self._has_no_dock or is_dying else "")
        found = (each for each in self._table.failures.items() if each[0] in self._tried_at)
        failures = (f"dock {dock} has failed: {why}" for dock, why in found)
        context.notify("docks", "; ".join(failures))
