"""The sending end of a topic tunnel: in order, one message at a time, at a limited rate."""

from collections import deque

from multihop.basics.errors import InputError
from multihop.onboard.config import LinkSettings
from multihop.onboard.context import Context
from multihop.onboard.network.routing.router import Router
from multihop.onboard.network.transport.fragments import MAX_MESSAGE_BYTES, Fragmenter, SendEnded
from multihop.onboard.network.transport.requests import MAX_PATIENCE

# Like a ROS subscription that keeps the last few: under overload the oldest message goes.
QUEUE_DEPTH = 10


def tunnel_timeout(link: LinkSettings) -> float:
    """Long enough for a few route discoveries, however slow the radio."""
    return min(300 * link.hop_timeout, MAX_PATIENCE)


class Tunnel:
    def __init__(
        self, context: Context, router: Router, fragmenter: Fragmenter, index: int
    ) -> None:
        self._when_settled = router.when_settled
        self._context, self._fragmenter, self._index = context, fragmenter, index
        self._settings = context.config.tunnels[index]
        self._destination = context.team.number_of(self._settings.destination)
        self._queue: deque[bytes] = deque(maxlen=QUEUE_DEPTH)
        self._idle = True
        self._next_at = context.timers.now

    def publish(self, data: bytes) -> None:
        if len(data) > MAX_MESSAGE_BYTES:
            self._count("too large")
            raise InputError(
                f"a message of {len(data)} bytes on {self._settings.topic} is over the "
                f"tunnel's limit of {MAX_MESSAGE_BYTES}"
            )
        if len(self._queue) == QUEUE_DEPTH:
            self._count("over the rate")
        self._queue.append(data)
        if self._idle:
            self._schedule()

    def _schedule(self) -> None:
        self._idle = not self._queue
        if self._queue:
            self._context.timers.at(
                max(self._next_at, self._context.timers.now), lambda: self._when_settled(self._send)
            )

    def _send(self) -> None:
        self._next_at = self._context.timers.now + 1 / self._settings.rate
        self._fragmenter.prepare(
            self._destination,
            self._queue.popleft(),
            self._on_end,
            timeout=tunnel_timeout(self._context.config.link),
            tunnel=self._index,
        ).start()

    def _on_end(self, ending: SendEnded) -> None:
        if not ending.ok:
            self._count("undelivered")
        self._schedule()

    def _count(self, cause: str) -> None:
        self._context.counters[f"messages on {self._settings.topic} dropped: {cause}"] += 1
