"""Makes one stream, in order and without copies, of what two subscriptions hear of a topic.

A *lax* subscription matches every publisher, but may miss messages. A *strict* one misses none, and
hears what was latched, but matches only publishers that offer as much. A message is known by the
time at which its publisher stamped it. One that only one of them has heard waits briefly, in case
the other has something older on its way.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

HOLD = 0.2  # seconds

_STAMPS_KEPT = 10_000


class Heard(NamedTuple):
    stamp: int
    data: bytes
    at: float


@dataclass
class Ear:
    waiting: deque[Heard] = field(default_factory=deque)
    heard_at: float = -math.inf


class TopicMerge:
    def __init__(self, first_stamp: int) -> None:
        """Messages from before `first_stamp` are history, which an earlier run may have sent."""
        self.lax, self.strict = Ear(), Ear()
        self.has_strict = False
        self.latched_publishers = 0
        self._first_stamp, self._last_stamp = first_stamp, 0
        self._seen: dict[int, None] = {}

    @property
    def is_holding(self) -> bool:
        return bool(self.lax.waiting or self.strict.waiting)

    def hear(self, ear: Ear, message: Heard) -> None:
        ear.heard_at = message.at
        ear.waiting.append(message)

    def take(self, now: float) -> bytes | None:
        while ear := self._next_ear(now):
            message = ear.waiting.popleft()
            is_outdated = ear is self.strict and self._is_outdated(message)
            self._remember(message.stamp)
            if not is_outdated:
                self._last_stamp = message.stamp
                return message.data
        return None

    def _next_ear(self, now: float) -> Ear | None:
        for ear in (self.lax, self.strict):
            while ear.waiting and ear.waiting[0].stamp in self._seen:
                ear.waiting.popleft()
        if self.lax.waiting and self.strict.waiting:
            return min(self.lax, self.strict, key=lambda ear: ear.waiting[0].stamp)
        for ear, other in ((self.lax, self.strict), (self.strict, self.lax)):
            if ear.waiting and (
                not self.has_strict or now >= max(ear.waiting[0].at, other.heard_at) + HOLD
            ):
                return ear
        return None

    def _is_outdated(self, message: Heard) -> bool:
        """Of history, only each publisher's last counts, and nothing may undo a newer message."""
        if self.latched_publishers == 1 and message.stamp < self._last_stamp:
            return True
        if message.stamp >= self._first_stamp:
            return False
        history = sum(each.stamp < self._first_stamp for each in self.strict.waiting)
        return 0 < self.latched_publishers <= history

    def _remember(self, stamp: int) -> None:
        self._seen[stamp] = None
        if len(self._seen) > _STAMPS_KEPT:
            del self._seen[next(iter(self._seen))]
