"""Carries a message by the board's costs, and searches depth first where they are out of date.

As in RFC 6971, a robot tries its neighbours in turn, the cheapest first, and hands the message back
when none is left. The message lists whom it has visited, so it never loops.
"""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from multihop.basics.recent import Recent
from multihop.onboard.context import Context
from multihop.onboard.network.board.ways import Ways
from multihop.onboard.network.link.link import Link
from multihop.onboard.wire.codec import U8, Robots
from multihop.onboard.wire.frame import NOBODY

_SPARE_HOPS, _HOPS_FOR_EACH_EXPECTED = 8, 2
_TRIES, _TRIES_FOR_EACH_EXPECTED = 3, 2  # of one hop, if there is another to try instead
_MEMORY = 400  # hop timeouts


class Progress(NamedTuple):
    """The field `progress` of a message that travels this way."""

    hops_left: U8
    visited: Robots = ()


class DepthFirst:
    def __init__(self, context: Context, link: Link, ways: Ways) -> None:
        self.ways = ways
        self._me, self._link = context.me, link
        memory = _MEMORY * context.config.link.hop_timeout
        self._came_from: Recent[Hashable, int] = Recent(context.timers, memory, 512)

    def set_out(self, to: int) -> Progress:
        cost = self.ways.costs().item(to)
        return Progress(int(min(255, _SPARE_HOPS + _HOPS_FOR_EACH_EXPECTED * cost)))

    def forward(
        self,
        key: Hashable,
        to: int,
        message: Any,
        came_from: int | None,
        on_stuck: Callable[[Any], None],
        *,
        bulk: bool = False,
    ) -> None:
        """`key` is the same at every hop of one attempt, and differs from any other's."""
        hops_left, visited = message.progress
        if self._me not in visited:
            # A hop whose acknowledgements were lost is tried another way, which makes two of it.
            if self._came_from.get(key) is not None:
                return
            self._came_from.put(key, NOBODY if came_from is None else came_from)
            visited = (*visited, self._me)
        onward = message._replace(progress=Progress(max(0, hops_left - 1), visited))
        untried = [robot for robot in self.ways.next_hops(to) if robot not in visited]
        if hops_left and untried:
            tries = _TRIES + _TRIES_FOR_EACH_EXPECTED * self._link.neighbours.effort(untried[0])
            self._link.send(
                untried[0],
                onward,
                lambda: self.forward(key, to, onward, None, on_stuck, bulk=bulk),
                bulk=bulk,
                most_tries=tries if untried[1:] else math.inf,
            )
        elif hops_left and (back := self._came_from.get(key)) is not None and back != NOBODY:
            self._link.send(back, onward, lambda: on_stuck(message), bulk=bulk)
        else:
            on_stuck(message)
