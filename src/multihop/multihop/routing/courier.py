"""Requests across the hops: sent until a receipt comes back, and served once.

A request ends exactly once, with the receipt or with a failure when its patience runs out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from multihop.context import Context
from multihop.geometry import Point
from multihop.recent import Recent
from multihop.routing.router import CONTROL, Handling, Packet, Router
from multihop.routing.routes import Whereabouts
from multihop.timers import Timer
from multihop.wire.codec import U16, U32
from multihop.wire.frame import (
    NOBODY,
    Kind,
    M,
    Message,
    Ticket,
    decode_message,
    encode_message,
    message,
)

MAX_PATIENCE = 300.0

_SURE_AFTER = 3  # searches; under heavy loss one can come back empty from a connected team

# In hop timeouts.
_RECEIPT_WAIT, _WAIT_FOR_EACH_HOP = 30, 4
_LONGEST_PAUSE = 80


@message(Kind.REQUEST)
class Request(NamedTuple):
    number: U32
    content: bytes  # a message


@message(Kind.RECEIPT)
class Receipt(NamedTuple):
    number: U32
    hops: U16  # that the request took
    reply: bytes  # a message, or empty


class Served(NamedTuple):
    by: int
    hops: int
    reply: Message | None


class Unserved(NamedTuple):
    unreachable: bool  # several searches in a row did not find it


@dataclass
class _Errand:
    job: Ticket
    to: int | Point
    request: Request
    handling: Handling
    on_end: Callable[[Served | Unserved], None]
    attempts: int = 0
    empty_searches: int = 0  # in a row
    retry: Timer = field(default_factory=Timer)
    limit: Timer = field(default_factory=Timer)


class Courier:
    def __init__(self, context: Context, router: Router) -> None:
        self._context, self._router = context, router
        self._beat = context.config.link.hop_timeout
        self._errands: dict[int, _Errand] = {}
        self._servers: dict[type, Callable[[Packet, Any], Message | None]] = {}
        self._served: Recent[tuple[int, int], Receipt] = Recent(context.timers, MAX_PATIENCE)
        router.on(Request, self._hear_request)
        router.on(Receipt, self._hear_receipt)

    def serve(self, kind: type[M], server: Callable[[Packet, M], Message | None]) -> None:
        """What `server(packet, message)` returns rides back on the receipt."""
        self._servers[kind] = server

    def request(
        self,
        job: Ticket,
        to: int | Point,
        content: Message,
        patience: float,
        on_end: Callable[[Served | Unserved], None] = lambda outcome: None,
        handling: Handling = CONTROL,
    ) -> None:
        """To a robot, or to whoever is nearest a place."""
        request = Request(self._context.next_serial(), encode_message(content))
        errand = self._errands[request.number] = _Errand(job, to, request, handling, on_end)
        errand.limit = self._context.timers.after(
            patience, lambda: self._end(errand, Unserved(errand.empty_searches >= _SURE_AFTER))
        )
        self._attempt(errand)

    def _attempt(self, errand: _Errand) -> None:
        errand.attempts += 1
        to = errand.to
        if isinstance(to, Point):
            self._send(errand, NOBODY, to)
        elif to == self._context.me:
            self._send(errand, to, self._context.pose.point)
        elif errand.attempts == 1 and (position := self._router.routes.position_of(to)):
            self._send(errand, to, position)
        else:
            self._router.discovery.find_robot(errand.job, to, lambda at: self._found(errand, at))

    def _found(self, errand: _Errand, found: Whereabouts | None) -> None:
        if errand.request.number not in self._errands:
            return
        errand.empty_searches = 0 if found else errand.empty_searches + 1
        if found:
            self._send(errand, found.robot, found.position)
        else:
            self._retry_after(errand, min(5 * 2 ** min(errand.attempts, 8), _LONGEST_PAUSE))

    def _send(self, errand: _Errand, to: int, target: Point) -> None:
        self._router.send(errand.job, to, target, errand.request, errand.handling)
        ranges_away = math.dist(self._context.pose.point, target) / self._context.config.link.range
        hops = self._router.routes.hops_to(to) or min(2 * ranges_away, len(self._context.team))
        self._retry_after(
            errand, (_RECEIPT_WAIT + _WAIT_FOR_EACH_HOP * hops) * errand.attempts**0.5
        )

    def _retry_after(self, errand: _Errand, beats: float) -> None:
        errand.retry = self._context.timers.after(beats * self._beat, lambda: self._attempt(errand))

    def _end(self, errand: _Errand, outcome: Served | Unserved) -> None:
        del self._errands[errand.request.number]
        errand.retry.cancel()
        errand.limit.cancel()
        errand.on_end(outcome)

    def _hear_request(self, packet: Packet, request: Request) -> None:
        origin = packet.origin
        receipt = self._served.get((origin.robot, request.number))
        if receipt is None:
            content = decode_message(request.content)
            if type(content) not in self._servers:
                return
            reply = self._servers[type(content)](packet, content)
            replied = b"" if reply is None else encode_message(reply)
            receipt = Receipt(request.number, packet.hops, replied)
            self._served.put((origin.robot, request.number), receipt)
        self._router.send(packet.job, origin.robot, origin.position, receipt)

    def _hear_receipt(self, packet: Packet, receipt: Receipt) -> None:
        if errand := self._errands.get(receipt.number):
            reply = decode_message(receipt.reply) if receipt.reply else None
            self._end(errand, Served(packet.origin.robot, receipt.hops, reply))
