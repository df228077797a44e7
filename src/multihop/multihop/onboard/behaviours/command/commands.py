"""Gives and obeys "everyone stop", "carry on" and "come home"."""

from multihop.basics.errors import InputError
from multihop.basics.wording import listed
from multihop.onboard.behaviours.command.events import CommandEnded, CommandProgress, Obeyed
from multihop.onboard.behaviours.command.gossip import CommandGossip
from multihop.onboard.behaviours.command.homing import Homing
from multihop.onboard.behaviours.command.messages import Recall, StandingCommand
from multihop.onboard.behaviours.command.request import Command
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.motion.arbiter import Priority
from multihop.onboard.wire.frame import Ticket, point_as_sent


class Commands(Behaviour):
    request_type = Command

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        context, link, beacons = services.context, services.link, services.beacons
        self._trees, self._wheels = services.trees, services.arbiter.wheels_for(Priority.COMMAND)
        services.standing_order = self._standing_order
        self._gossip = CommandGossip(context, link, beacons, self._obey)
        self._homing: Homing | None = None
        self._led: Ticket | None = None
        self._awaited = 0
        beacons.after_each.append(self._round)

    @property
    def is_stopped(self) -> bool:
        return bool(self._gossip.standing and self._gossip.standing.halt)

    @property
    def is_homing(self) -> bool:
        return self._homing is not None

    @property
    def standing(self) -> tuple[str, str, float, tuple[str, ...]] | None:
        """The latest order that it has heard, who gave it, its age, and who has yet to obey."""
        command, name_of = self._gossip.standing, self._context.team.name_of
        if command is None:
            return None
        order = "home" if command.recall else "stop" if command.halt else "resume"
        return order, name_of(command.job.origin), self._gossip.age, self._yet_to_obey()

    def _yet_to_obey(self) -> tuple[str, ...]:
        """A station has no wheels to stop, and is often switched off."""
        team, body_of = self._context.team, self._context.config.body_of
        return tuple(team.name_of(n) for n in self._gossip.awaited() if not body_of(n).is_station)

    @property
    def has_the_wheels(self) -> bool:
        standing = self._gossip.standing
        is_waited_at = self._led and standing and standing.recall
        return bool(self.is_stopped or self._homing or is_waited_at)

    def _standing_order(self) -> str:
        return ("stopped" if self.is_stopped else "called home") * self.has_the_wheels

    def start(self, request: Command) -> Ticket:
        """To the whole team, this robot included."""
        context, job = self._context, self._context.new_ticket()
        recall = None
        if request.order == "home":
            if context.is_lost:
                raise InputError(f"{context.config.name} cannot say where home is: {context.fault}")
            robots = tuple(sorted(set(map(context.team.number_of, request.robots))))
            by_midpoints = request.method == "midpoints"
            recall = Recall(point_as_sent(context.pose.point), robots, by_midpoints)
            if by_midpoints:
                self._trees.create(job, as_published=True)
        self._end("a later command replaced it")
        self._led, self._awaited = job, -1
        # Calling a few robots home is no leave for the others to move.
        halt = request.order == "stop" or (self.is_stopped and bool(request.robots))
        self._gossip.issue(job, request.patience, halt, recall)
        return job

    def cancel(self, job: Ticket) -> None:
        """A recall is withdrawn. A stop stands until the team is told to resume."""
        standing = self._gossip.standing
        if standing and job == self._led:
            self._end("cancelled")
            if standing.recall:
                self._gossip.issue(
                    self._context.new_ticket(), standing.timeout, standing.halt, None
                )

    def _obey(self, command: StandingCommand) -> None:
        context, recall = self._context, command.recall
        if command.job != self._led:
            self._end(f"a command from {context.team.name_of(command.job.origin)} replaced it")
        self._homing = None
        is_current = recall is not None and self._gossip.age < command.timeout
        if command.halt or is_current:
            for interrupt in self._services.on_interrupt:
                interrupt("the team was called home" if is_current else "the team was stopped")
        if recall is None or not self._can_come(context.me, command):
            self._confirm()
        elif is_current and context.me in self._gossip.awaited():
            called = recall.robots or range(len(context.team))
            place = sum(n < context.me and self._can_come(n, command) for n in called)
            self._homing = Homing(context, self._wheels, recall, place, self._arrive)
        self._hold_or_release()
        if self._homing:
            self._homing.round(None)

    def _can_come(self, robot: int, command: StandingCommand) -> bool:
        return robot != command.job.origin and not self._context.config.body_of(robot).is_station

    def _confirm(self) -> None:
        assert self._gossip.standing
        self._gossip.confirm()
        self._context.events.append(Obeyed(self._gossip.standing.job, self.is_stopped))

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
        standing = self._gossip.standing
        if standing is None:
            return
        is_late = self._gossip.age >= standing.timeout
        if self._homing and is_late:
            self._homing = None
            self._hold_or_release()
        elif self._homing:
            self._homing.round(self._trees.by_job.get(standing.job))
        if self._led:
            self._follow(standing, is_late)

    def _follow(self, standing: StandingCommand, is_late: bool) -> None:
        awaited = self._yet_to_obey()
        if len(awaited) != self._awaited:
            self._awaited = len(awaited)
            self._context.events.append(CommandProgress(standing.job, awaited))
        if awaited and not is_late:
            return
        names = listed(awaited)
        deed = "come" if standing.recall else "answered"
        self._end(names and f"after {standing.timeout:g} s, these had not {deed}: {names}", awaited)
        self._hold_or_release()

    def _end(self, reason: str, awaited: tuple[str, ...] = ()) -> None:
        if job := self._led:
            self._led = None
            self._trees.remove(job)
            self._context.events.append(CommandEnded(job, not reason, reason, awaited))
