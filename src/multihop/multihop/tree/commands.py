"""Gives and obeys "everyone stop", "carry on" and "come home"."""

from collections.abc import Callable

from multihop.context import Context
from multihop.events import CommandEnded, CommandProgress, Obeyed
from multihop.link.beacons import Beacons
from multihop.link.link import Link
from multihop.tree.forest import Forest
from multihop.tree.herald import Herald
from multihop.tree.homing import Homing
from multihop.tree.messages import Directive, Summons
from multihop.tree.request import Command
from multihop.wheels import Wheels
from multihop.wire.frame import Ticket, point_as_sent

_NAMED = 8  # in a reason; the event lists them all


class Commands:
    def __init__(
        self, context: Context, link: Link, beacons: Beacons, forest: Forest, wheels: Wheels
    ) -> None:
        # Told why, before the wheels are taken, so that work in formation can end in order.
        self.on_interrupt: list[Callable[[str], object]] = []
        self._context, self._forest, self._wheels = context, forest, wheels
        self._herald = Herald(context, link, beacons, self._obey)
        self._homing: Homing | None = None
        self._led: Ticket | None = None
        self._awaited = 0
        beacons.after_each.append(self._round)

    @property
    def is_stopped(self) -> bool:
        return bool(self._herald.standing and self._herald.standing.halt)

    @property
    def has_the_wheels(self) -> bool:
        standing = self._herald.standing
        is_waited_at = self._led and standing and standing.summons
        return bool(self.is_stopped or self._homing or is_waited_at)

    def give(self, request: Command) -> Ticket:
        context, job = self._context, self._context.new_ticket()
        summons = None
        if request.order == "home":
            robots = tuple(sorted(set(map(context.team.number_of, request.robots))))
            by_midpoints = request.method == "midpoints"
            summons = Summons(point_as_sent(context.pose.point), robots, by_midpoints)
            if by_midpoints:
                self._forest.plant(job, as_published=True)
        self._end("a later command replaced it")
        self._led, self._awaited = job, -1
        # Calling a few robots home is no leave for the others to move.
        halt = request.order == "stop" or (self.is_stopped and bool(request.robots))
        self._herald.issue(job, request.patience, halt, summons)
        return job

    def cancel(self, job: Ticket) -> None:
        """A summons is withdrawn. A stop stands until the team is told to resume."""
        standing = self._herald.standing
        if standing and job == self._led:
            self._end("cancelled")
            if standing.summons:
                self._herald.issue(
                    self._context.new_ticket(), standing.timeout, standing.halt, None
                )

    def _obey(self, directive: Directive) -> None:
        context, summons = self._context, directive.summons
        if directive.job != self._led:
            self._end(f"a command from {context.team.name_of(directive.job.origin)} replaced it")
        self._homing = None
        is_current = summons is not None and self._herald.age < directive.timeout
        if directive.halt or is_current:
            for interrupt in self.on_interrupt:
                interrupt("the team was called home" if is_current else "the team was stopped")
        if summons is None or context.me == directive.job.origin:
            self._confirm()
        elif is_current and context.me in self._herald.awaited():
            called = summons.robots or range(len(context.team))
            place = sum(n < context.me and n != directive.job.origin for n in called)
            self._homing = Homing(context, self._wheels, summons, place, self._arrive)
        self._hold_or_release()
        if self._homing:
            self._homing.round(None)

    def _confirm(self) -> None:
        assert self._herald.standing
        self._herald.confirm()
        self._context.events.append(Obeyed(self._herald.standing.job, self.is_stopped))

    def _arrive(self) -> None:
        self._homing = None
        self._confirm()
        self._hold_or_release()

    def _hold_or_release(self) -> None:
        if self.has_the_wheels:
            self._wheels.take()
        else:
            self._wheels.release()

    def _round(self) -> None:
        standing = self._herald.standing
        if standing is None:
            return
        is_late = self._herald.age >= standing.timeout
        if self._homing and is_late:
            self._homing = None
            self._hold_or_release()
        elif self._homing:
            self._homing.round(self._forest.trees.get(standing.job))
        if self._led:
            self._follow(standing, is_late)

    def _follow(self, standing: Directive, is_late: bool) -> None:
        awaited = tuple(map(self._context.team.name_of, self._herald.awaited()))
        if len(awaited) != self._awaited:
            self._awaited = len(awaited)
            self._context.events.append(CommandProgress(standing.job, awaited))
        if awaited and not is_late:
            return
        names = ", ".join(awaited[:_NAMED]) + ", ..." * (len(awaited) > _NAMED)
        deed = "come" if standing.summons else "answered"
        self._end(names and f"after {standing.timeout:g} s, these had not {deed}: {names}", awaited)
        self._hold_or_release()

    def _end(self, reason: str, awaited: tuple[str, ...] = ()) -> None:
        if job := self._led:
            self._led = None
            self._forest.fell(job)
            self._context.events.append(CommandEnded(job, not reason, reason, awaited))
