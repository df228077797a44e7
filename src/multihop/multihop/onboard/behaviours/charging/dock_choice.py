"""Which dock a robot should make for. Of those that want one, the emptiest has it next."""

import math

from multihop.onboard.behaviours.charging.budget import Budget
from multihop.onboard.behaviours.charging.dock_table import Berth, DockTable
from multihop.onboard.context import Context

# In seconds of driving that it is worth to avoid each:
_A_CHANGE_OF_MIND, _A_SWAP, _A_FULL_CHARGE, _A_PLACE_IN_THE_QUEUE, _A_PAST_FAILURE = (
    45.0,
    60.0,
    300.0,
    600.0,
    300.0,
)
_OUT_OF_REACH = 1e5
_TO_JUMP_THE_QUEUE = 0.1  # the share by which a newcomer must be the emptier


class DockChoice:
    """Weighs the docks by the claims on them, and says whose turn it is."""

    def __init__(self, context: Context, table: DockTable, budget: Budget) -> None:
        self._context, self._table, self._budget = context, table, budget

    def best(self, seconds: dict[str, float], *, may_queue: bool) -> str | None:
        """Of the docks that are so far away. Unless it `may_queue`, only one that it would get."""
        costs = {
            dock: time + self._wait_at(dock) + _OUT_OF_REACH * (not self._budget.can_reach(time))
            for dock, time in seconds.items()
            if time < math.inf and (may_queue or self._is_available(dock))
        }
        return min(costs, key=costs.__getitem__, default=None)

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
        wait = _A_PLACE_IN_THE_QUEUE * len(self._ahead_at(dock)) + _A_SWAP * len(table.queue(dock))
        for each in table.occupants(dock).values():
            wait += _A_SWAP + _A_FULL_CHARGE * (1 - each.share)
            wait += _A_PLACE_IN_THE_QUEUE * (not each.yields_to(self._budget.share))
            wait += _OUT_OF_REACH * each.is_stuck
        wait += _A_PAST_FAILURE * (dock in table.failures)
        return wait - _A_CHANGE_OF_MIND * (dock == table.own.dock)
