"""Frames in and out: broadcasts, and the acknowledged hop to one neighbour.

An addressed frame is sent again until it is acknowledged, and its receiver passes it up once.
Bulk frames wait their turn, one on the air at a time, so a control frame never queues behind them.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from multihop.context import Context
from multihop.link.messages import Ack
from multihop.link.neighbours import NeighbourTable
from multihop.recent import Recent
from multihop.timers import Timer
from multihop.wire.codec import WireError
from multihop.wire.frame import Frame, M, Message, decode, encode

MAX_BULK_QUEUE = 64
_MAX_UNACKNOWLEDGED = 4096
_BACKOFF = 1.1
_TRIES_AFTER_LEAVING = 2


@dataclass(slots=True)
class _Hop:
    frame: Frame
    bulk: bool
    on_failure: Callable[[], None] | None
    tries: int = 0
    timer: Timer = field(default_factory=Timer)


class Link:
    def __init__(self, context: Context) -> None:
        self.neighbours = NeighbourTable(context)
        self.outbox: list[bytes] = []
        self._context = context
        self._me, self._team_size = context.me, len(context.team)
        self._settings = context.config.link
        self._handlers: dict[type, Callable[[int, Any], None]] = {}
        self._eavesdroppers: dict[type, Callable[[int, int, Any], None]] = {}
        self._sequence = context.random.getrandbits(16)
        self._unacknowledged: dict[tuple[int | None, int], _Hop] = {}
        self._bulk: deque[_Hop] = deque()  # the first is on the air
        longest_hop = sum(self._wait(tries) for tries in range(self._settings.hop_tries))
        self._passed_up: Recent[tuple[int, int], bool] = Recent(context.timers, 4 * longest_hop)

    def on(self, kind: type[M], handler: Callable[[int, M], None]) -> None:
        """Call `handler(sender, message)` for broadcasts, and for frames addressed to us."""
        self._handlers[kind] = handler

    def on_overheard(self, kind: type[M], handler: Callable[[int, int, M], None]) -> None:
        """Call `handler(sender, receiver, message)` for frames addressed to others."""
        self._eavesdroppers[kind] = handler

    def broadcast(self, message: Message, *, repeat: bool = False) -> None:
        self.outbox.append(encode(Frame(self._me, message, repeat=repeat)))

    def send(
        self,
        neighbour: int,
        message: Message,
        on_failure: Callable[[], None] | None = None,
        *,
        bulk: bool = False,
        repeat: bool = False,
    ) -> None:
        """`on_failure` means that no acknowledgement came. The frame may still have arrived."""
        if len(self._unacknowledged) >= _MAX_UNACKNOWLEDGED or (
            bulk and len(self._bulk) >= MAX_BULK_QUEUE
        ):
            self._context.counters["frames dropped from a full queue"] += 1
            return
        self._sequence = (self._sequence + 1) % 2**16
        frame = Frame(self._me, message, neighbour, self._sequence, repeat)
        hop = _Hop(frame, bulk, on_failure)
        if bulk:
            self._bulk.append(hop)
        if not bulk or len(self._bulk) == 1:
            self._try(hop)

    def is_worth_trying(self, neighbour: int, tries: int) -> bool:
        """Whether to try again, after so many tries have gone unanswered."""
        if tries >= _TRIES_AFTER_LEAVING and self.neighbours.has_left(neighbour):
            return False
        return tries < self._settings.hop_tries

    def receive(self, data: bytes) -> None:
        """Anything but a beacon, which goes straight to the neighbour table."""
        try:
            sender, message, receiver, sequence, _ = decode(data)
            if sender == self._me or sender >= self._team_size:
                self._context.count_stranger(sender)
            elif receiver is not None:
                self._hear_addressed(sender, message, receiver, sequence)
            elif handler := self._handlers.get(type(message)):
                handler(sender, message)
        except WireError:  # also from a handler, about a message inside this one
            self._context.counters["malformed frames"] += 1

    def _hear_addressed(self, sender: int, message: Message, receiver: int, sequence: int) -> None:
        kind = type(message)
        if receiver != self._me:
            if eavesdropper := self._eavesdroppers.get(kind):
                eavesdropper(sender, receiver, message)
        elif kind is Ack:
            if hop := self._unacknowledged.get((sender, sequence)):
                self._finish(hop)
        else:
            self.outbox.append(encode(Frame(receiver, Ack(), sender, sequence)))
            if not self._passed_up.get((sender, sequence)):
                self._passed_up.put((sender, sequence), True)
                if handler := self._handlers.get(kind):
                    handler(sender, message)

    def _wait(self, tries: int) -> float:
        return self._settings.hop_timeout * _BACKOFF**tries

    def _try(self, hop: _Hop) -> None:
        frame = hop.frame
        assert frame.receiver is not None
        if not self.is_worth_trying(frame.receiver, hop.tries):
            self.neighbours.distrust(frame.receiver)
            self._finish(hop)
            if hop.on_failure:
                hop.on_failure()
            return
        self.outbox.append(encode(frame._replace(repeat=True) if hop.tries else frame))
        self._unacknowledged[frame.receiver, frame.sequence] = hop
        # The jitter parts two senders whose frames collided.
        wait = self._wait(hop.tries) * self._context.random.uniform(1.0, 1.4)
        hop.timer = self._context.timers.after(wait, lambda: self._try(hop))
        hop.tries += 1

    def _finish(self, hop: _Hop) -> None:
        hop.timer.cancel()
        self._unacknowledged.pop((hop.frame.receiver, hop.frame.sequence), None)
        if hop.bulk:
            self._bulk.popleft()
            if self._bulk:
                self._try(self._bulk[0])
