"""Half-duplex radios that share one channel of limited capacity.

A radio queues its frames, and listens before it sends. Two frames that overlap at a receiver are
both lost there, as happens when the senders cannot hear each other or start in the same slot.
"""

import random
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field

from multihop.basics.timers import Timers
from multihop.scenario.radio_section import RadioSettings

_SLOT_BITS = 16  # a frame is sensed only once it has been on the air this long
_BACKOFF_SLOTS = 32


@dataclass
class _Burst:
    started_at: float
    ends_at: float
    spoilt_at: set[int] = field(default_factory=set)


class Contention:
    def __init__(
        self,
        settings: RadioSettings,
        timers: Timers,
        chance: random.Random,
        in_reach: Callable[[int], list[int]],
        carry: Callable[[int, bytes, list[int]], None],
    ) -> None:
        assert settings.capacity is not None
        self._bit_time = 1 / settings.capacity
        self._queue_limit = settings.queue
        self._timers, self._random, self._in_reach, self._carry = timers, chance, in_reach, carry
        self._queues: defaultdict[int, deque[bytes]] = defaultdict(deque)
        self._on_air_at: defaultdict[int, list[_Burst]] = defaultdict(list)  # its own included

    def enqueue(self, sender: int, frame: bytes) -> None:
        queue = self._queues[sender]
        if len(queue) < self._queue_limit:
            queue.append(frame)
            if len(queue) == 1:
                self._back_off(sender, self._timers.now)

    def _back_off(self, sender: int, quiet_at: float) -> None:
        wait = self._random.uniform(0, _BACKOFF_SLOTS) * _SLOT_BITS * self._bit_time
        self._timers.at(quiet_at + wait, lambda: self._listen(sender))

    def _listen(self, sender: int) -> None:
        sensed_before = self._timers.now - _SLOT_BITS * self._bit_time
        busy = [b.ends_at for b in self._on_air_at[sender] if b.started_at <= sensed_before]
        if busy:
            self._back_off(sender, max(busy))
        else:
            self._send(sender)

    def _send(self, sender: int) -> None:
        now, queue = self._timers.now, self._queues[sender]
        burst = _Burst(now, now + 8 * len(queue[0]) * self._bit_time)
        hearers = self._in_reach(sender)
        for robot in [sender, *hearers]:
            for other in self._on_air_at[robot]:
                other.spoilt_at.add(robot)
                burst.spoilt_at.add(robot)
            self._on_air_at[robot].append(burst)

        def end() -> None:
            for robot in [sender, *hearers]:
                self._on_air_at[robot] = [b for b in self._on_air_at[robot] if b is not burst]
            self._carry(sender, queue.popleft(), [r for r in hearers if r not in burst.spoilt_at])
            if queue:
                self._back_off(sender, self._timers.now)

        self._timers.at(burst.ends_at, end)
