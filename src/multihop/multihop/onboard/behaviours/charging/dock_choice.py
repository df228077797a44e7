"""Which dock a robot should make for. Of those that want one, the emptiest has it next."""

import math

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.charging.budget import Budget, Need
from multihop.onboard.behaviours.charging.dock_table import Berth, DockTable
from multihop.onboard.context import Context

TOPS_UP_BELOW, _AWAY_BELOW = 0.9, 0.7  # shares of a battery; the second is where it is out of touch
_TO_JUMP_THE_QUEUE = 0.1  # the share by which a newcomer must be the emptier
_TRIPS_GAINED = 2  # a top-up must add at least so many times the way to its dock
_TRIES_AGAIN_AFTER, _MOST_WEIGHED = 60.0, 8
# In seconds of driving that it is worth to avoid each:
_A_CHANGE_OF_MIND, _A_SWAP, _A_FULL_CHARGE = 45.0, 60.0, 300.0
_A_PAST_FAILURE, _A_PLACE_IN_THE_QUEUE, _OUT_OF_REACH = 300.0, 600.0, 1e5


class DockChoice:
    """Weighs the docks by the claims on them, and says whose turn it is."""

    def __init__(self, context: Context, table: DockTable, budget: Budget, need: Need) -> None:
        self.tried_at: dict[str, float] = {}  # when this robot last failed at each
        self._context, self._table, self._budget, self._need = context, table, budget, need
        self._out_of_touch: set[str] = set()  # the docks on which no task would be heard of

    def has_just_tried(self, dock: str) -> bool:
        return self._context.timers.now < self.tried_at.get(dock, -math.inf) + _TRIES_AGAIN_AFTER

    def note_touch(self, dock: str, *, is_in_touch: bool) -> None:
        (self._out_of_touch.discard if is_in_touch else self._out_of_touch.add)(dock)

    def candidates(self) -> dict[str, Point]:
        """The nearest few. If all have failed, a robot that must charge keeps trying them."""
        docks, here = self._context.config.docks, self._context.pose.point
        names = [name for name in docks if not self.has_just_tried(name)]
        sound = [name for name in names if not self._table.is_shunned(name)]
        names = sound or (names if self._need.is_low else [])
        names.sort(key=lambda name: math.dist(here, docks[name].point))
        return {name: docks[name].point for name in names[:_MOST_WEIGHED]}

    def best(self, seconds: dict[str, float]) -> str | None:
        """Of the docks that are so far away. Only a robot that must charge joins a queue."""
        costs = {
            dock: time + self._wait_at(dock) + _OUT_OF_REACH * (not self._budget.can_reach(time))
            for dock, time in seconds.items()
            if time < math.inf
            if self._need.is_low or (self._is_available(dock) and self._is_worth(dock, time))
        }
        return min(costs, key=costs.__getitem__, default=None)

    def _is_worth(self, dock: str, seconds_away: float) -> bool:
        """So that tasks are still heard, at most half the team tops up where it is out of touch."""
        budget, is_wanted = self._budget, self._need.is_wanted
        gain = (1 - budget.share) * budget.full_endurance
        if _TRIPS_GAINED * seconds_away > gain and not is_wanted:
            return False
        if dock not in self._out_of_touch:
            return True
        away, team = len(set(self._table.claimed) - {dock}), len(self._context.config.drivers)
        return (is_wanted or budget.share < _AWAY_BELOW) and 2 * away < team

    def may_enter(self, dock: str) -> bool:
        """Of two that have set off together, one backs out."""
        table, me = self._table, self._context.me
        if table.own.berth != Berth.ENTERING:
            waiting = (n for n in self._ahead_at(dock) if table.queue(dock)[n].berth > Berth.COMING)
            return not (table.occupants(dock) or list(waiting))
        return all(it.berth < Berth.DOCKED and me < n for n, it in table.occupants(dock).items())

    def must_leave(self, dock: str) -> bool:
        """Not until the next robot is there, so that the dock is not left idle."""
        own, queue = self._table.own, self._table.queue(dock).values()
        return any(it.berth == Berth.WAITING and own.yields_to(it.share) for it in queue)

    def _ahead_at(self, dock: str) -> list[int]:
        own, share = self._table.own, self._budget.share + _TO_JUMP_THE_QUEUE
        rank = own.share if own.dock == dock else share, self._context.me
        return [n for n, it in self._table.queue(dock).items() if (it.share, n) < rank]

    def _is_available(self, dock: str) -> bool:
        occupants = self._table.occupants(dock).values()
        share = self._budget.share
        return not self._ahead_at(dock) and all(each.yields_to(share) for each in occupants)

    def _wait_at(self, dock: str) -> float:
        table = self._table
        wait = _A_PLACE_IN_THE_QUEUE * len(self._ahead_at(dock))
        if dock != table.own.dock:  # or two that chose one dock would both keep changing
            wait += _A_SWAP * len(table.queue(dock))
        for each in table.occupants(dock).values():
            wait += _A_SWAP + _A_FULL_CHARGE * (1 - each.share)
            wait += _A_PLACE_IN_THE_QUEUE * (not each.yields_to(self._budget.share))
            wait += _OUT_OF_REACH * each.is_stuck
        wait += _A_PAST_FAILURE * (dock in table.failures)
        return wait - _A_CHANGE_OF_MIND * (dock == table.own.dock)
