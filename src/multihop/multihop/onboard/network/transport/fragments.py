"""Users' messages of any size up to a limit, cut into fragments and put together again.

A message is delivered whole and once, or not at all. Its fragments give way to control frames.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from multihop.basics.errors import InputError
from multihop.basics.geometry import Point
from multihop.basics.recent import Recent
from multihop.onboard.context import Context
from multihop.onboard.events import Event, JobEnded
from multihop.onboard.network.routing.router import Handling, Packet
from multihop.onboard.network.transport.requests import MAX_PATIENCE, Requests, Served, Unserved
from multihop.onboard.wire.codec import U8
from multihop.onboard.wire.frame import Kind, Ticket, message

FRAGMENT_BYTES = 150
MAX_MESSAGE_BYTES = 32_768
DEFAULT_TIMEOUT = 30.0

_WINDOW = 4  # fragments of one message on their way at once
_MAX_UNFINISHED = 128
_MAX_PASSES = 3


@message(Kind.FRAGMENT)
class Fragment(NamedTuple):
    tunnel: U8 | None  # its place in the team's list
    place: U8
    pieces: U8
    data: bytes


@message(Kind.WHOLE)
class Whole(NamedTuple):
    """Rides on the receipt of the fragment that completed a message."""


@dataclass(frozen=True)
class MessageReceived(Event):
    sender: str
    data: bytes
    hops: int
    topic: str = ""  # of the tunnel it came through, if any


@dataclass(frozen=True)
class SendEnded(JobEnded):
    """On the sender, once for each send."""

    ok: bool
    receiver: str = ""
    hops: int = 0
    reason: str = ""


class Fragmenter:
    def __init__(self, context: Context, requests: Requests) -> None:
        self._context, self._requests = context, requests
        self._unfinished: Recent[Ticket, dict[int, bytes]] = Recent(
            context.timers, MAX_PATIENCE, _MAX_UNFINISHED
        )
        requests.serve(Fragment, self._hear_fragment)

    def prepare(
        self,
        to: int | Point,
        data: bytes,
        on_end: Callable[[SendEnded], None],
        *,
        timeout: float = DEFAULT_TIMEOUT,
        faces_only: bool = False,
        tunnel: int | None = None,
    ) -> "Transfer":
        """It fails once a fragment has gone `timeout` seconds without a receipt."""
        if len(data) > MAX_MESSAGE_BYTES:
            raise InputError(f"a message is at most {MAX_MESSAGE_BYTES} bytes, not {len(data)}")
        if not 0 < timeout <= MAX_PATIENCE:
            raise InputError(f"timeout must be more than 0 and at most {MAX_PATIENCE:g} s")
        cuts = range(0, max(1, len(data)), FRAGMENT_BYTES)
        fragments = [
            Fragment(tunnel, place, len(cuts), data[cut : cut + FRAGMENT_BYTES])
            for place, cut in enumerate(cuts)
        ]
        handling = Handling(bulk=True, faces_only=faces_only)
        return Transfer(self._context, self._requests, to, fragments, handling, timeout, on_end)

    def _hear_fragment(self, packet: Packet, fragment: Fragment) -> Whole | None:
        pieces = self._unfinished.get(packet.job) or {}
        pieces[fragment.place] = fragment.data
        if any(place not in pieces for place in range(fragment.pieces)):
            self._unfinished.put(packet.job, pieces)
            return None
        self._unfinished.discard(packet.job)
        tunnels = self._context.config.tunnels
        if fragment.tunnel is not None and fragment.tunnel >= len(tunnels):
            self._context.counters["messages for an unknown tunnel"] += 1
            return Whole()
        data = b"".join(pieces[place] for place in range(fragment.pieces))
        sender = self._context.team.name_of(packet.origin.robot)
        topic = "" if fragment.tunnel is None else tunnels[fragment.tunnel].topic
        self._context.events.append(MessageReceived(packet.job, sender, data, packet.hops, topic))
        return Whole()


class Transfer:
    """One message on its way out."""

    def __init__(
        self,
        context: Context,
        requests: Requests,
        to: int | Point,
        fragments: list[Fragment],
        handling: Handling,
        timeout: float,
        on_end: Callable[[SendEnded], None],
    ) -> None:
        self.job = context.new_ticket()
        self._team, self._requests = context.team, requests
        self._to, self._handling, self._timeout, self._on_end = to, handling, timeout, on_end
        self._fragments = fragments
        self._unsent: list[Fragment] = []
        self._passes = 0
        self._on_the_way = 0
        self._ended = False

    def start(self) -> None:
        # The first goes alone: it finds the route, and for a place it settles who gets the rest.
        self._unsent = self._fragments[::-1]
        self._passes += 1
        self._send_next()

    def _send_next(self) -> None:
        self._on_the_way += 1
        fragment = self._unsent.pop()
        self._requests.request(
            self.job, self._to, fragment, self._timeout, self._on_outcome, self._handling
        )

    def _on_outcome(self, outcome: Served | Unserved) -> None:
        self._on_the_way -= 1
        if self._ended:
            return
        if isinstance(outcome, Unserved):
            self._end(SendEnded(self.job, ok=False, reason=self._explain(outcome)))
            return
        self._to, receiver = outcome.by, self._team.name_of(outcome.by)
        if outcome.reply is not None:
            self._end(SendEnded(self.job, True, receiver, outcome.hops))
            return
        while self._unsent and self._on_the_way < _WINDOW:
            self._send_next()
        if self._on_the_way:
            return
        # Every fragment has a receipt and yet the message is not whole: the receiver rebooted.
        if self._passes < _MAX_PASSES:
            self.start()
        else:
            self._end(SendEnded(self.job, ok=False, reason=f"{receiver} keeps losing fragments"))

    def _explain(self, outcome: Unserved) -> str:
        who = "the place" if isinstance(self._to, Point) else self._team.name_of(self._to)
        if outcome.unreachable:
            return f"{who} is unreachable: no route was found in {self._timeout:g} s"
        return f"no receipt came from {who} in {self._timeout:g} s"

    def _end(self, ending: SendEnded) -> None:
        self._ended = True
        self._on_end(ending)
