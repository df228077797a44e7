"""A robot's part in an exploring chain: do its move, pass the rest on, and pass the reports back.

It speaks only to the robots before and after it. The base repeats its latest moves now and then, so
a robot that hears none for long knows that it is cut off, and goes home by its own trail.
"""

from collections.abc import Callable
from dataclasses import dataclass

from multihop.basics.causes import Trouble
from multihop.basics.timers import Timer
from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.explore.cell_moves import CellMover
from multihop.onboard.behaviours.explore.messages import (
    DISMISS,
    LINE_UP,
    SPENT,
    STAY,
    Decline,
    Enlist,
    Moves,
    StepReports,
)
from multihop.onboard.behaviours.relay.patience import patience_seconds
from multihop.onboard.behaviours.services import Services
from multihop.onboard.context import Context
from multihop.onboard.duties.duties import DutyHolder
from multihop.onboard.duties.table import Duty
from multihop.onboard.network.routing.router import Packet
from multihop.onboard.network.transport.requests import MAX_PATIENCE, Requests, Served, Unserved
from multihop.onboard.wire.frame import Ticket, is_newer
from multihop.onboard.wire.trouble_records import TroubleRecord

_CUT_OFF_AFTER = 2  # times the usual patience


def patience_of(context: Context) -> float:
    """How long a robot may go without answering before it is taken for dead."""
    return min(patience_seconds(context.config.link), MAX_PATIENCE / 5)


def slowest_speed(context: Context) -> float:
    """The top speed of the slowest robot that drives. A governor slows all robots much alike."""
    speeds = [context.top_speed, *(body.max_speed for body in context.config.kinds_of_body)]
    return min(filter(None, speeds))


class MoveForwarder:
    """Sends one set of moves to the next robot, and calls `on_reports` once with the outcome."""

    def __init__(
        self,
        context: Context,
        requests: Requests,
        job: Ticket,
        moves: Moves,
        on_reports: Callable[[bytes], None],
    ) -> None:
        self._context, self._requests, self._job, self._moves = context, requests, job, moves
        self._on_reports: Callable[[bytes], None] | None = on_reports
        self._sending = False

    def send(self) -> None:
        """Call it again to repeat the moves, which is how a dead robot is noticed."""
        if not self._moves.members:
            self._end(b"")
        elif not self._sending:
            self._sending = True
            patience = patience_of(self._context)
            self._requests.request(
                self._job, self._moves.members[0], self._moves, patience, self._sent
            )

    def hear(self, reports: StepReports) -> None:
        if reports.serial == self._moves.serial:
            self._end(reports.reports[: len(self._moves.members)])

    def _sent(self, outcome: Served | Unserved) -> None:
        self._sending = False
        if isinstance(outcome, Unserved) or outcome.reply is not None:
            self._end(b"")

    def _end(self, reports: bytes) -> None:
        on_reports, self._on_reports = self._on_reports, None
        if on_reports:
            on_reports(reports)


@dataclass
class _Turn:
    """One set of moves in progress, with this robot's report and those from farther out."""

    serial: int
    behind: int
    onward: MoveForwarder | None = None
    own: int | None = None
    ahead: bytes | None = None


class ChainMember(DutyHolder):
    """Serves in one exploring chain at a time. A refusal goes back to the base with its cause."""

    def __init__(self, services: Services) -> None:
        context, requests = services.context, services.requests
        self._services, self._context, self._requests = services, context, requests
        self._commitment = services.duties.commitment(Duty.EXPLORE, self)
        self._charging = services.behaviour(Charging)
        self._job: Ticket | None = None
        self._mover: CellMover | None = None
        self._turn: _Turn | None = None
        self._silence = Timer()
        requests.serve(Enlist, self._hear_enlist)
        requests.serve(Moves, self._hear_moves)

    def hear_reports(self, job: Ticket, reports: StepReports) -> None:
        if job == self._job and self._turn and self._turn.onward:
            self._turn.onward.hear(reports)

    def on_end(self, why: Trouble) -> None:
        self.leave()

    def leave(self) -> None:
        if self._mover:
            self._mover.stop()
            self._commitment.release()
        self._silence.cancel()
        self._job = self._mover = self._turn = None

    def _hear_enlist(self, packet: Packet, terms: Enlist) -> Decline | None:
        if self._job and self._job.origin == packet.job.origin and self._job != packet.job:
            self.leave()  # the same base has begun a new job, perhaps after a reboot
        if self._charging.is_due and self._job in (None, packet.job):
            self.leave()
            return Decline(TroubleRecord.of(self._services.duties.excuse_for(Duty.CHARGE)))
        if self._mover and packet.job == self._job:
            self._mover.terms = terms
        elif refusal := self._commitment.excuse if self._job else self._commitment.acquire():
            return Decline(TroubleRecord.of(refusal))
        else:
            self._job = packet.job
            self._mover = CellMover(self._services, self._commitment.wheels, terms)
        self._restart_silence_timer()
        return None

    def _hear_moves(self, packet: Packet, moves: Moves) -> Decline | None:
        if packet.job != self._job or self._mover is None or not moves.moves:
            return Decline()
        self._restart_silence_timer()
        if self._turn is None or is_newer(moves.serial, than=self._turn.serial):
            self._take_turn(packet, moves, self._mover)
        elif moves.serial == self._turn.serial and self._turn.onward:
            self._turn.onward.send()
            self._report(packet.job, self._turn)
        return None

    def _take_turn(self, packet: Packet, moves: Moves, mover: CellMover) -> None:
        job, move = packet.job, moves.moves[0]
        turn = self._turn = _Turn(moves.serial, packet.origin.robot)

        def on_own(report: int) -> None:
            turn.own = report | SPENT * self._charging.is_due
            self._report(job, turn)

        def on_ahead(reports: bytes) -> None:
            turn.ahead = reports
            self._report(job, turn)

        rest = Moves(moves.serial, moves.members[1:], moves.moves[1:])
        turn.onward = MoveForwarder(self._context, self._requests, job, rest, on_ahead)
        turn.onward.send()
        if move == DISMISS:
            self.leave()
        elif move == LINE_UP:
            mover.line_up(on_own)
        elif move < STAY:
            mover.step(move, on_own)
        else:
            on_own(0)

    def _report(self, job: Ticket, turn: _Turn) -> None:
        if turn is self._turn and turn.own is not None and turn.ahead is not None:
            reports = StepReports(turn.serial, bytes([turn.own]) + turn.ahead)
            self._requests.request(job, turn.behind, reports, patience_of(self._context))

    def _restart_silence_timer(self) -> None:
        timers, patience = self._context.timers, patience_of(self._context)

        def go_home() -> None:
            self._turn = None
            if self._mover:
                # At the base the robot is free, unless it was called again on the way.
                self._mover.line_up(
                    lambda report: self.leave() if self._silence is silence else None
                )

        self._silence.cancel()
        silence = self._silence = timers.after(_CUT_OFF_AFTER * patience, go_home)
