"""The fragments of one transfer that wait at this robot for the next hop to take them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from multihop.onboard.network.transport.bursts.messages import ClearToSend
from multihop.onboard.wire.frame import Ticket

Supply = Callable[[], tuple[int, bytes] | None]  # the next fragment's place and bytes


class Burst(NamedTuple):
    via: int
    number: int
    places: list[int]
    began_at: float


@dataclass
class Flow:
    job: Ticket
    to: int
    priority: int
    moved_at: float  # when a fragment last came or went
    supply: Supply | None = None  # at the transfer's source
    waiting: dict[int, bytes] = field(default_factory=dict)  # by place, the oldest first
    unacknowledged: Burst | None = None
    expects_more: bool = False  # at a relay, from the hop before
    came_from: int | None = None  # at a relay
    hops: int = 0  # from the source
    served_at: float = -math.inf  # when its last burst began
    asked: int = 0  # fragments, in its last request
    asked_at: float = 0.0
    ask_at: float = 0.0  # not before
    unanswered: int = 0  # requests in a row

    def fill(self, count: int) -> None:
        while self.supply and len(self.waiting) < count and (fragment := self.supply()):
            self.waiting.setdefault(*fragment)

    def acknowledge(self, sender: int, reply: ClearToSend) -> Burst | None:
        """Lets go of what arrived, and gives the burst that this settles."""
        burst = self.unacknowledged
        if burst is None or (burst.via, burst.number) != (sender, reply.burst):
            return None
        self.unacknowledged = None
        for left, place in enumerate(reversed(burst.places)):
            if reply.arrived >> left & 1:
                self.waiting.pop(place, None)
        return burst
