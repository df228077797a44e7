"""The sending end of a tunnel: a throttle, then a backlog, then one transfer at a time."""

import math
from collections import deque
from typing import NamedTuple

from multihop.basics.errors import InputError
from multihop.basics.timers import Timer
from multihop.onboard.config import LinkSettings
from multihop.onboard.network.transport.events import SendEnded
from multihop.onboard.network.transport.messages import MAX_MESSAGE_BYTES
from multihop.onboard.network.transport.requests import MAX_PATIENCE
from multihop.onboard.network.transport.transfer import Terms, Transfer
from multihop.onboard.network.transport.transport import Transport
from multihop.onboard.network.transport.tunnels.backlog import MEMORY_BYTES, MOST_IN_MEMORY, Backlog
from multihop.onboard.network.transport.tunnels.records import Record

_THROTTLE_SECONDS, _LEAST_DEPTH, _MOST_DEPTH = 10.0, 10, 10_000
_BACKLOG_SECONDS = 60.0
_RELATCH_PERIODS = 20  # beacon periods between two checks that the receiver has a latched message


class Publisher(NamedTuple):
    """The quality of service that a topic's publisher offers."""

    reliable: bool = True
    latched: bool = False


class TunnelFigures(NamedTuple):
    delivered: int
    waiting: int
    skipped: int  # by the throttle, or for a newer message, which is no fault


def tunnel_timeout(link: LinkSettings) -> float:
    """Long enough for a few route discoveries, however slow the radio."""
    return min(300 * link.hop_timeout, MAX_PATIENCE)


class Entrance:
    def __init__(self, transport: Transport, index: int) -> None:
        context = self._context = transport.context
        settings = self.settings = context.config.tunnels[index]
        self._transport, self._timers = transport, context.timers
        self._destination = context.team.number_of(settings.destination)
        self._terms = Terms(tunnel_timeout(context.config.link), False, index, settings.priority)
        open_store = context.config.open_store
        store = open_store(settings) if settings.store and open_store else None
        depth = self._worth(_BACKLOG_SECONDS, MOST_IN_MEMORY)
        self._backlog = Backlog(store, settings.store * 1e6, depth, self._count)
        self._throttled: deque[bytes] = deque()
        self._throttled_bytes = 0
        self._stream, self._number = context.next_serial(), 0
        self._keeps_all, self._is_latched = settings.keep != "latest", False
        self._next_at, self._relatch = -math.inf, Timer()
        self._transfer: Transfer | None = None  # the last, which may have ended
        self._carried: list[int] = []  # the backlog's keys for what is in it
        self._delivered = self._skipped = 0
        if self._backlog:
            self._timers.after(0, self._send_next)

    def figures(self) -> TunnelFigures:
        waiting = len(self._throttled) + len(self._backlog)
        return TunnelFigures(self._delivered, waiting, self._skipped)

    def publish(self, data: bytes, publisher: Publisher) -> None:
        settings = self.settings
        if len(data) > MAX_MESSAGE_BYTES:
            self._count("dropped: too large")
            raise InputError(
                f"a message of {len(data)} bytes on {settings.topic} is over the "
                f"tunnel's limit of {MAX_MESSAGE_BYTES}"
            )
        is_queued = publisher.reliable or settings.store > 0
        self._keeps_all = settings.keep == "all" if settings.keep else is_queued
        self._is_latched = publisher.latched if settings.latched is None else settings.latched
        was_waiting = bool(self._throttled)
        self._throttled.append(data)
        self._throttled_bytes += len(data)
        depth = self._worth(_THROTTLE_SECONDS, _LEAST_DEPTH) if self._keeps_all else 1
        while len(self._throttled) > depth or self._throttled_bytes > MEMORY_BYTES:
            self._throttled_bytes -= len(self._throttled.popleft())
            self._skipped += 1
        if was_waiting:
            return
        if self._next_at <= self._timers.now:
            self._next_at = self._timers.now
            self._admit()
        else:
            self._timers.at(self._next_at, self._admit)

    def _worth(self, seconds: float, least: int) -> int:
        """The messages that pass the throttle in that time."""
        return int(min(max(least, seconds * self.settings.rate), _MOST_DEPTH))

    def _admit(self) -> None:
        data = self._throttled.popleft()
        self._throttled_bytes -= len(data)
        self._next_at += 1 / self.settings.rate
        if self._throttled:
            self._timers.at(self._next_at, self._admit)
        if not self._keeps_all:
            self._skipped += len(self._backlog) - sum(key in self._backlog for key in self._carried)
            self._backlog.clear()
        self._number += 1
        self._backlog.append(Record(self._stream, self._number, self._is_latched, data).packed())
        if self._transfer and not self._carried:
            self._transfer.fail("there is a newer message to latch")
        self._send_next()

    def _send_next(self) -> None:
        self._relatch.cancel()
        if not self._carried and (records := self._backlog.oldest()):
            self._carried, bundle = list(records), b"".join(records.values())
            self._transfer = self._transport.prepare(
                self._destination, bundle, self._terms, self._on_end
            )
            self._transfer.start()

    def _on_end(self, ending: SendEnded) -> None:
        assert self._transfer
        period = self._context.config.link.beacon_period
        is_wanted = any(key in self._backlog for key in self._carried)
        if (
            not ending.ok
            and is_wanted
            and (self._keeps_all or self._is_latched or self.settings.store)
        ):
            self._timers.after(period, self._transfer.start)
            return
        for key in self._carried:
            self._backlog.remove(key)
        if ending.ok:
            self._delivered += len(self._carried)
        elif is_wanted:
            self._count("dropped: undelivered")
        elif not self._keeps_all:  # a newer one has taken its place
            self._skipped += len(self._carried)
        self._carried = []
        if self._backlog:
            self._send_next()
        elif self._is_latched:  # the receiver may restart, and lose it
            self._relatch = self._timers.after(_RELATCH_PERIODS * period, self._transfer.start)
        else:
            self._transfer = None

    def _count(self, what: str) -> None:
        self._context.counters[f"messages on {self.settings.topic} {what}"] += 1
