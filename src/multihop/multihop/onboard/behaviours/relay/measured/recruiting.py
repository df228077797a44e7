"""Which robots the scout wants with it, and whether any is yet to come."""

import math
from collections.abc import Mapping
from itertools import pairwise

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.measured.messages import ConvoyState
from multihop.onboard.behaviours.relay.messages import ChainOrders, MemberRole
from multihop.onboard.behaviours.relay.shared_chain import SharedChain
from multihop.onboard.context import Context
from multihop.onboard.network.link.link_model import LinkModel
from multihop.world.path_planner import Planner

_RECKONS_EVERY, _CALLS_ANOTHER_AFTER = 8, 200  # beacon periods
_LOOKS_EVERY, _MOST_LOOKS = 0.5, 120  # metres along the way
_SAFE_SHARE = 0.85  # of the range


class Recruiter:
    """Calls spare robots to the scout, and frees followers that it no longer needs."""

    def __init__(self, context: Context, planner: Planner, chain: SharedChain) -> None:
        self._context, self._planner, self._chain = context, planner, chain
        self._serving: set[int] | None = None
        self._shut_in: set[int] = set()
        self._rounds = self._alone_rounds = self._foreseen = 0

    def is_help_coming(self, file: Mapping[int, ConvoyState]) -> bool:
        return bool(
            self._chain.followers(MemberRole.FOLLOWER, MemberRole.SPARE).keys()
            - file.keys()
            - self._shut_in
        )

    def serving(
        self,
        orders: ChainOrders,
        relay: Point,
        goal: Point | None,
        file: Mapping[int, ConvoyState],
        *,
        is_weak: bool,
    ) -> tuple[int, ...]:
        """The robots to serve, adding or freeing one at a time. The last relay is at `relay`."""
        if not orders.as_needed:
            return ()
        members, here = self._chain.followers, self._context.pose.point
        if self._serving is None:  # the scout may have rebooted
            self._serving = set(members(MemberRole.FOLLOWER, MemberRole.RELAY))
        if self._rounds % _RECKONS_EVERY == 0:
            self._foreseen = self._relays_to(goal, relay) if goal else 0
        self._rounds += 1
        spares, relays = members(MemberRole.SPARE), members(MemberRole.RELAY)
        self._serving = (self._serving & {*spares, *members(MemberRole.FOLLOWER)}) | set(relays)
        followers = self._serving - relays.keys()
        if not self._context.duty_clock.is_held:
            self._alone_rounds = self._alone_rounds + 1 if is_weak and not file else 0
        wanted = max(self._foreseen, is_weak) * (1 + orders.redundant)
        wanted += self._alone_rounds // _CALLS_ANOTHER_AFTER  # a robot already called may be stuck
        wanted += len(self._chain.awaiting_relief())
        if len(followers) < wanted and (free := spares.keys() - followers - self._shut_in):
            nearest = min(free, key=lambda n: math.dist(here, spares[n].position))
            has_a_way = self._planner.distance(spares[nearest].position, here) is not None
            (self._serving if has_a_way else self._shut_in).add(nearest)
        elif (
            len(followers) > wanted + (goal is not None and wanted > 0)
            and self._rounds % _RECKONS_EVERY == 0
        ):
            self._serving.remove(
                min(followers, key=lambda n: file[n].margin if n in file else -math.inf)
            )
        return tuple(sorted(self._serving))

    def _relays_to(self, goal: Point, relay: Point) -> int:
        """Predicts how many more relays the goal needs, from the range and the mapped walls."""
        way = self._planner.plan(self._context.pose.point, goal) or []
        places = [
            a.towards(b, _LOOKS_EVERY * step)
            for a, b in pairwise(way)
            for step in range(1, 1 + min(_MOST_LOOKS, math.ceil(math.dist(a, b) / _LOOKS_EVERY)))
        ]
        places = places[:: 1 + len(places) // _MOST_LOOKS]
        model, count = LinkModel(self._context.config), 0
        for before, place in pairwise(places):
            reach = model.reach(model.walls_between(relay, place))
            if math.dist(relay, place) > _SAFE_SHARE * reach:
                relay, count = before, count + 1
        return count
