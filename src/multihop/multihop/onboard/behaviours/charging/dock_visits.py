"""Takes a robot to a dock, keeps it there, and has it make room for the next."""

import math
from collections.abc import Iterator

from multihop.basics.causes import Cause, Trouble
from multihop.basics.geometry import Point
from multihop.basics.slices import Sliced
from multihop.onboard.behaviours.charging.approach import Approach
from multihop.onboard.behaviours.charging.budget import FULL, Budget, Need
from multihop.onboard.behaviours.charging.dock_choice import TOPS_UP_BELOW, DockChoice
from multihop.onboard.behaviours.charging.dock_table import Berth, DockClaim, DockTable
from multihop.onboard.behaviours.charging.events import ChargingChanged, DockFailed
from multihop.onboard.behaviours.command.parking import parking_spots
from multihop.onboard.behaviours.services import Services
from multihop.onboard.behaviours.tasks.travel_times import TravelTimes
from multihop.onboard.duties.duties import Commitment, DutyHolder
from multihop.onboard.duties.table import Duty
from multihop.onboard.wire.frame import Ticket
from multihop.world.docks import ON_A_DOCK, lane_gap

_DYING, _A_CHANGE = 0.03, 0.02  # shares of a battery
_CLEAR_OF_A_LANE, _BESIDE_A_LANE = 0.6, 0.1
_NO_DOCK = "its battery is low, and it can get to no dock"


class DockVisits(DutyHolder):
    """Holds the duty to charge while the robot must, and otherwise that of topping up."""

    def __init__(
        self, services: Services, table: DockTable, budget: Budget, need: Need, travel: TravelTimes
    ) -> None:
        self._services, self._context, self._duties = services, services.context, services.duties
        self._table, self._budget, self._need, self._travel = table, budget, need, travel
        self._choice = DockChoice(services.context, table, budget, need)
        self._charge = services.duties.commitment(Duty.CHARGE, self)
        self._top_up = services.duties.commitment(Duty.TOP_UP, self)
        self._approach: Approach | None = None
        self._docked_at = ""
        self._first_level = self._best_level = 0.0  # on that dock
        self._has_no_dock = self._is_leaving = False
        self._told = "", ""  # the state and the dock

    def on_pause(self, why: Trouble) -> None:
        self.call_off()

    def on_end(self, why: Trouble) -> None:
        self.call_off()

    def call_off(self) -> None:
        approach, self._approach, self._is_leaving = self._approach, None, False
        if approach:
            approach.wheels.halt()

    def follow_need(self) -> None:
        is_held, excuse = Duty.CHARGE in self._duties, self._duties.excuse_for(Duty.CHARGE)
        if self._has_no_dock:
            excuse = Trouble(Cause.ROBOT_FAULT, _NO_DOCK, self._context.config.name)
        if self._need.is_low and not (is_held and self._charge.excuse == excuse):
            self._charge.acquire(excuse)
        elif is_held and not self._need.is_low:
            self._has_no_dock = False
            self.call_off()
            self._charge.release()

    def follow_dock(self) -> None:
        """Notes which dock the robot is on, and whether that charges it."""
        level, dock = self._context.battery, self._dock_under_it()
        if dock != self._docked_at:
            self._docked_at, self._first_level, self._best_level = dock, level, level
        if not dock:
            return
        self._best_level, self._has_no_dock = max(self._best_level, level), False
        if level > self._first_level + _A_CHANGE:
            self._table.report(dock, "")
        if level < min(self._best_level - _A_CHANGE, TOPS_UP_BELOW):
            self._fail(dock, "it gives no charge", True)
            self._docked_at = ""
        elif self._approach and not self._approach.wheels.order:
            self.call_off()
        self._choice.note_touch(dock, is_in_touch=self._services.rendezvous.is_in_touch)

    def _dock_under_it(self) -> str:
        """A base finds its dock even if that is not quite where the site has it."""
        docks, here = self._context.config.docks, self._context.pose.point
        if not (docks and self._services.driver.is_docked):
            return ""
        dock = min(docks, key=lambda name: math.dist(docks[name].point, here))
        is_its_own = self._table.own.dock == dock and self._table.own.berth >= Berth.ENTERING
        is_there = is_its_own or math.dist(docks[dock].point, here) < 2 * ON_A_DOCK
        return dock if is_there and not self._choice.has_just_tried(dock) else ""

    def round(self) -> Sliced[None]:
        if self._is_leaving:
            pass
        elif self._docked_at:
            self._stay_or_leave()
        elif self._bars_a_lane():
            self._leave()
        elif self._may_set_out():
            docks, travel = self._choice.candidates(), self._travel
            seconds = yield from travel.exactly(
                lambda: {name: travel.seconds(None, place) for name, place in docks.items()}
            )
            if self._may_set_out():
                self._make_for(self._choice.best(seconds))
        else:
            self.call_off()
            self._top_up.release()
        self._claim()
        self._notify()

    def _acquire(self) -> Commitment | None:
        """The commitment that has the wheels, if either can."""
        if self._need.is_low:
            return None if self._charge.paused_by else self._charge
        return None if self._top_up.acquire() else self._top_up

    def _stay_or_leave(self) -> None:
        if self._approach:
            return
        if self._choice.must_leave(self._docked_at):
            self._leave()
        elif self._budget.share >= FULL:  # so it may make way, or drive back into touch
            self._top_up.release()
        elif commitment := self._acquire():
            commitment.wheels.may_step_aside = False

    def _bars_a_lane(self) -> bool:
        """Whether it stands about where a teammate is to get onto a dock, as after making way."""
        config, here = self._context.config, self._context.pose.point
        is_free = self._duties.current in (None, Duty.TOP_UP, Duty.CHARGE)
        if self._services.driver.order or self._context.fault or config.holds_place or not is_free:
            return False
        world, body = config.world, config.body
        return any(
            lane_gap(config.docks[dock], world, body, here) < 2 * body.radius + _BESIDE_A_LANE
            for dock in self._table.being_entered & config.docks.keys()
        )

    def _leave(self) -> None:
        def on_end(has_arrived: bool) -> None:
            self._is_leaving = False

        if commitment := self._acquire():
            self._is_leaving, wheels = True, commitment.wheels
            far = self._services.rendezvous.place or self._context.pose.point
            wheels.go_near(wheels.nearest_reachable(next(self._lay_bys(), far)), on_end)

    def _lay_bys(self) -> Iterator[Point]:
        """The places nearby that are clear of teammates and of every dock's lane."""
        config, here = self._context.config, self._context.pose.point
        world, body, clear = config.world, config.body, _CLEAR_OF_A_LANE + config.body.radius
        teammates = self._services.driver.surroundings.bodies_within(math.inf)
        for spot in parking_spots(world, body, here, spacing=clear):
            gaps = [lane_gap(dock, world, body, spot) for dock in config.docks.values()]
            gaps += [math.dist(spot, place) for _, place, _ in teammates]
            is_barred = config.keep_out and config.keep_out.is_near(here, spot, clear)
            if min(gaps) > clear and not is_barred:
                yield spot

    def _may_set_out(self) -> bool:
        context, need = self._context, self._need
        if need.is_low:
            return not (self._charge.paused_by or context.fault)
        is_idle = self._duties.current in (None, Duty.TOP_UP) and not context.fault
        if not (is_idle and self._budget.share < (FULL if need.is_wanted else TOPS_UP_BELOW)):
            return False
        is_parked = self._duties.parked_by not in (None, Duty.EXPLORE) and not need.is_due
        is_placed = context.config.holds_place or is_parked
        is_needed = is_placed or self._services.rendezvous.is_about_to_return
        return bool(self._approach) or not is_needed

    def _make_for(self, dock: str | None) -> None:
        if self._approach and self._approach.berth == Berth.ENTERING:
            dock = self._approach.dock
        elif self._approach and self._approach.dock != dock:
            self.call_off()
        if dock is None and self._need.is_low:
            self._wait_for_a_person()
        elif dock is None:
            self._top_up.release()
        elif commitment := self._acquire():
            self._has_no_dock, wheels = False, commitment.wheels
            if self._approach is None:
                wheels.halt()
                self._approach = Approach(self._services, wheels, dock, self._fail)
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
        self.call_off()
        self._choice.tried_at[dock] = self._context.timers.now
        self._context.events.append(DockFailed(Ticket(self._context.me, 0), dock, reason))
        if is_to_blame:
            self._table.report(dock, reason)
            self._need.weighs_at = -math.inf

    def _claim(self) -> None:
        context, share, approach = self._context, self._budget.share, self._approach
        if self._docked_at:
            is_stuck = (self._charge if self._need.is_low else self._top_up).why_not_free
            claim, state = DockClaim(self._docked_at, Berth.DOCKED, share, bool(is_stuck)), "docked"
        elif approach:
            claim, state = DockClaim(approach.dock, approach.berth, share), "coming"
        else:
            claim, state = DockClaim(), "stranded" if self._has_no_dock else "left"
        self._table.claim(claim)
        if (state, claim.dock) != self._told and (state != "left" or self._told[0] == "docked"):
            dock, level = claim.dock or self._told[1], round(context.battery, 3)
            context.events.append(ChargingChanged(Ticket(context.me, 0), state, dock, level))
        self._told = state, claim.dock

    def _notify(self) -> None:
        is_in_need = self._has_no_dock or (self._budget.share < _DYING and not self._docked_at)
        self._context.notify("battery", f"{_NO_DOCK}: it needs a person" if is_in_need else "")
        failures = self._table.failures.items()
        found = [f"dock {n} has failed: {why}" for n, why in failures if n in self._choice.tried_at]
        self._context.notify("docks", "; ".join(found))
