"""Moves fragments one hop: request to send, clear to send, a burst, and its acknowledgement.

Each hop repairs its own losses. A relay grants a burst only when it has room, so a slow hop holds
back those before it, and a transfer's window is what its relays hold. A robot is in one burst at a
time, and rests after its own, which leaves the air to control frames and to the next hop.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice

from multihop.basics.recent import Recent
from multihop.basics.timers import Timer
from multihop.onboard.context import Context
from multihop.onboard.network.link.link import Link
from multihop.onboard.network.routing.router import Router
from multihop.onboard.network.transport.bursts.air import Air
from multihop.onboard.network.transport.bursts.flow import Burst, Flow, Supply
from multihop.onboard.network.transport.bursts.messages import (
    LONGEST_BURST,
    ClearToSend,
    Fragment,
    RequestToSend,
)
from multihop.onboard.network.transport.bursts.next_hop import NextHops
from multihop.onboard.network.transport.bursts.pace import Pace
from multihop.onboard.wire.frame import Ticket

MOST_FLOWS = 32  # of other robots' transfers

_BACKOFF = 1.25
_LINGER = 4  # bursts, in which a relay waits to fill its next
_REST = 0.25  # of a burst's length
_TURNAROUND = 0.01  # seconds, beyond a frame's time, in which a burst is acknowledged
# In hop timeouts.
_HEAD_START, _STALLED, _REQUEST_LASTS, _LONGEST_WAIT = 20, 200, 8, 8


@dataclass
class _Asker:
    request: RequestToSend
    asked_at: float  # or minus infinity, once it has been granted
    burst: int = 0
    arrived: int = 0
    granted_at: float = -math.inf


class Bursts:
    def __init__(
        self,
        context: Context,
        link: Link,
        router: Router,
        on_arrival: Callable[[Ticket, int, bytes], None],
    ) -> None:
        self._context, self._link, self._on_arrival = context, link, on_arrival
        self._timers, self._me, self._settings = context.timers, context.me, context.config.link
        self._beat = self._settings.hop_timeout
        self._air = Air(context.timers, link, self._beat)
        self._next_hops = NextHops(context.timers, router, self._beat)
        self._flows: dict[Ticket, Flow] = {}
        self._askers: Recent[tuple[int, Ticket], _Asker] = Recent(
            context.timers, _STALLED * self._beat, 2 * MOST_FLOWS
        )
        self._paces: dict[int, Pace] = {}
        self._bursts_sent = 0
        self._engaged_until = -math.inf  # in a burst, or resting after one
        self._awaiting_until = -math.inf  # the answer to a request
        self._granted: _Asker | None = None
        self._next_look = Timer()
        link.on(RequestToSend, self._hear_request)
        link.on(ClearToSend, self._hear_clear)
        link.on(Fragment, self._hear_fragment)

    def open(self, job: Ticket, to: int, priority: int, supply: Supply) -> None:
        """Sends all that `supply` has. Call it again when that has more, or the route is new."""
        if to == self._me:
            while fragment := supply():
                self._on_arrival(job, *fragment)
            return
        flow = self._flows.setdefault(job, Flow(job, to, priority, self._timers.now))
        flow.supply, flow.unanswered = supply, 0
        self._look()

    def close(self, job: Ticket) -> None:
        self._flows.pop(job, None)

    def _pace(self, neighbour: int) -> Pace:
        if neighbour not in self._paces:
            self._paces[neighbour] = Pace(self._settings)
        return self._paces[neighbour]

    def _look(self) -> None:
        """Takes the next turn on the air, if it is free: to send if it can, or else to receive."""
        now = self._timers.now
        self._next_look.cancel()
        free_at = max(self._engaged_until, self._awaiting_until, self._air.clear_at)
        if now >= free_at:
            self._forget_stalled()
            due = [flow for flow in self._flows.values() if flow.ask_at <= now]
            if not any(map(self._ask, sorted(due, key=self._turn_of))):
                self._grant_next()
            free_at = max(self._engaged_until, self._awaiting_until)
        if now >= free_at:
            asks = (flow.ask_at for flow in self._flows.values() if flow.ask_at > now)
            free_at = min(asks, default=now + _STALLED * self._beat if self._flows else math.inf)
        if free_at < math.inf:
            self._next_look = self._timers.at(free_at, self._look)

    def _turn_of(self, flow: Flow) -> float:
        """A higher priority has a head start, so a lower one is slowed but never starved."""
        return flow.served_at - _HEAD_START * self._beat * flow.priority

    def _forget_stalled(self) -> None:
        since = self._timers.now - _STALLED * self._beat
        self._flows = {j: f for j, f in self._flows.items() if f.supply or f.moved_at > since}

    def _ask(self, flow: Flow) -> bool:
        flow.fill(1)
        if not flow.waiting:
            return False
        now, via = self._timers.now, self._next_hops.toward(flow.to, flow.came_from)
        if via is None:
            flow.ask_at = now + _LONGEST_WAIT * self._beat
            return False
        pace = self._pace(via)
        wait = pace.reply_wait * _BACKOFF ** min(flow.unanswered, 20)
        flow.ask_at = now + min(wait, _LONGEST_WAIT * self._beat) * self._context.random.uniform(
            1, 1.4
        )
        flow.fill(pace.burst + 1)
        # A short burst takes as much arranging as a full one, and holds up those behind it.
        full_at = flow.moved_at + _LINGER * pace.burst * pace.service
        if flow.expects_more and len(flow.waiting) <= pace.burst // 2 and now < full_at:
            flow.ask_at = full_at
            return False
        most = pace.burst if flow.supply else min(LONGEST_BURST, pace.burst * 3 // 2)
        count = min(len(flow.waiting), most)
        has_more = flow.expects_more or len(flow.waiting) > count
        seconds = count * pace.service + pace.round_trip
        self._link.broadcast(
            RequestToSend(
                flow.job, via, flow.to, flow.priority, count, seconds, has_more, flow.hops
            )
        )
        self._next_hops.note_request(via)
        flow.asked, flow.asked_at, flow.unanswered = count, now, flow.unanswered + 1
        self._awaiting_until = now + pace.reply_wait
        return True

    def _hear_clear(self, sender: int, reply: ClearToSend) -> None:
        now, flow = self._timers.now, self._flows.get(reply.job)
        self._air.note_receiver(sender, reply.seconds * (reply.via != self._me))
        if reply.via == self._me and flow:
            self._awaiting_until = now
            self._next_hops.note_answer(sender)
            if burst := flow.acknowledge(sender, reply):
                self._next_hops.note_burst(sender, len(burst.places), reply.arrived.bit_count())
                flow.moved_at = now
                if reply.is_prompt:
                    self._end_burst(flow, burst)
            if not reply.is_prompt:
                self._take_answer(flow, sender, is_granted=reply.seconds > 0)
        self._look()

    def _end_burst(self, flow: Flow, burst: Burst) -> None:
        now, pace = self._timers.now, self._pace(burst.via)
        pace.note_burst(len(burst.places), now - burst.began_at)
        flow.ask_at = now
        if burst.via != flow.to:  # it goes next
            self._engaged_until = max(self._engaged_until, now + pace.reply_wait)

    def _take_answer(self, flow: Flow, via: int, is_granted: bool) -> None:
        now, pace = self._timers.now, self._pace(via)
        if flow.unanswered == 1:
            pace.note_reply(now - flow.asked_at)
        if flow.unanswered and not is_granted:  # it will say when it has room
            flow.ask_at = now + flow.asked * pace.service + pace.reply_wait
        flow.unanswered = 0
        if is_granted and now >= self._engaged_until and self._air.may_speak:
            self._send_burst(flow, via)

    def _send_burst(self, flow: Flow, via: int) -> None:
        now, pace = self._timers.now, self._pace(via)
        if lost := flow.unacknowledged:  # none of it arrived, or the grant would have said so
            self._next_hops.note_burst(lost.via, len(lost.places), 0)
        flow.fill(flow.asked)
        pieces = list(islice(flow.waiting.items(), flow.asked))
        number = self._bursts_sent = self._bursts_sent % 255 + 1
        for turn, (place, data) in enumerate(pieces):
            fragment = Fragment(flow.job, via, number, len(pieces) - turn - 1, place, data)
            self._timers.after(turn * pace.interval, partial(self._link.broadcast, fragment))
        flow.unacknowledged = Burst(via, number, [place for place, _ in pieces], now)
        seconds = len(pieces) * pace.service
        self._engaged_until = now + seconds + max(_REST * seconds, 2 * pace.round_trip)
        flow.served_at, flow.ask_at = now, self._engaged_until

    def _hear_request(self, sender: int, request: RequestToSend) -> None:
        now = self._timers.now
        if request.via != self._me:
            self._air.note_sender(sender, self._pace(sender).reply_wait)
            return
        self._air.note_sender(sender, 0.0)
        asker = self._askers.get((sender, request.job)) or _Asker(request, now)
        asker.request, asker.asked_at = request, now
        self._askers.put((sender, request.job), asker)
        if self._granted is asker:  # it missed the grant, or its burst is over
            self._engaged_until = now
        self._look()
        if asker.asked_at == now and now >= self._engaged_until and self._air.may_speak:
            self._reply(sender, asker, 0.0)

    def _grant_next(self) -> None:
        now = self._timers.now
        waiting = [
            (asker.granted_at - _HEAD_START * self._beat * asker.request.priority, key)
            for key, asker in self._askers.items()
            if asker.asked_at > now - _REQUEST_LASTS * self._beat
            and self._has_room(key[0], asker.request)
        ]
        if waiting and (asker := self._askers.get(key := min(waiting)[1])):
            asker.asked_at, asker.granted_at, self._granted = -math.inf, now, asker
            self._engaged_until = now + self._beat
            self._reply(key[0], asker, asker.request.seconds)

    def _has_room(self, sender: int, request: RequestToSend) -> bool:
        if request.to == self._me:
            return True
        if request.hops >= min(len(self._context.team), 255):  # it is going round in a loop
            return False
        if flow := self._flows.get(request.job):
            return len(flow.waiting) <= self._pace(sender).burst // 2
        relayed = sum(flow.supply is None for flow in self._flows.values())
        return relayed < MOST_FLOWS and self._next_hops.toward(request.to, sender) is not None

    def _reply(self, sender: int, asker: _Asker, seconds: float, is_prompt: bool = False) -> None:
        self._link.broadcast(
            ClearToSend(asker.request.job, sender, asker.burst, asker.arrived, seconds, is_prompt)
        )

    def _hear_fragment(self, sender: int, fragment: Fragment) -> None:
        now, asker = self._timers.now, self._askers.get((sender, fragment.job))
        if fragment.via != self._me or asker is None or fragment.left >= LONGEST_BURST:
            service = self._pace(sender).service
            self._air.note_sender(sender, (fragment.left + 0.5) * service + _TURNAROUND)
        elif self._take(sender, asker.request, fragment):
            if fragment.burst != asker.burst:
                asker.burst, asker.arrived = fragment.burst, 0
            asker.arrived |= 1 << fragment.left
            service = min(asker.request.seconds / max(1, asker.request.fragments), self._beat)
            self._engaged_until = now + fragment.left * service
            if not fragment.left:
                self._reply(sender, asker, 0.0, is_prompt=True)
        self._look()

    def _take(self, sender: int, request: RequestToSend, fragment: Fragment) -> bool:
        job, now = request.job, self._timers.now
        if request.to == self._me:
            self._on_arrival(job, fragment.place, fragment.data)
            return True
        if job not in self._flows and len(self._flows) >= 2 * MOST_FLOWS:
            return False
        flow = self._flows.setdefault(job, Flow(job, request.to, request.priority, now))
        if len(flow.waiting) >= 2 * LONGEST_BURST:
            return False
        flow.waiting[fragment.place], flow.moved_at = fragment.data, now
        flow.expects_more, flow.ask_at = request.has_more, now
        if not flow.supply:
            flow.came_from, flow.hops = sender, min(request.hops + 1, 255)
        return True
