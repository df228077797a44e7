"""Watching the team: a view of it, made from this member's heartbeats, tasks and commands."""

import math

from multihop.basics.geometry import Point, wrap_angle
from multihop.onboard.behaviours.blockages import Blockages
from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.command.commands import Commands
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.behaviours.tasks.rounds import Rounds
from multihop.onboard.behaviours.tasks.tasks import TaskRow, Tasks
from multihop.onboard.behaviours.watch.self_report import occupation_of
from multihop.onboard.behaviours.watch.view import (
    BlockageView,
    DockView,
    LinkView,
    OrderView,
    Reception,
    RobotView,
    TaskView,
    TeamView,
)
from multihop.onboard.duties.table import BY_CODE
from multihop.onboard.network.heartbeats.messages import (
    DOUBT_STEP,
    DUTY_BITS,
    FAULTY,
    FULL,
    LOST,
    STOPPED,
    TURN,
    Subject,
)
from multihop.onboard.network.heartbeats.pacemaker import own_faults, own_links, own_pulse
from multihop.onboard.network.heartbeats.roster import LinkMeasure
from multihop.onboard.wire.frame import Ticket

_MOVED = 0.25  # of the radio's range, after which a link's figures no longer describe it
_UNTOLD = "it has a fault, whose description has not come yet"
_WORK = {0: "idle"} | {code: duty.work for code, duty in BY_CODE.items()}


class Watch(Behaviour):
    """Gives its host a `TeamView`. While nobody watches, nothing is sent for it."""

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._watchers = 0  # calls of `begin` that have had no `end`
        self._heartbeats = services.heartbeats
        self._heartbeats.describe = lambda: occupation_of(services)

    def begin(self) -> None:
        """Asks the team how it is, now and from time to time, until `end` is called as often."""
        self._watchers += 1
        self.refresh()

    def end(self) -> None:
        self._watchers = max(0, self._watchers - 1)
        if not self._watchers:
            self._heartbeats.stop_watching()

    def refresh(self) -> None:
        """Asks for everything at once, whatever that costs."""
        if self._watchers:
            self._heartbeats.watch()

    @property
    def is_fresh(self) -> bool:
        """Every robot has answered since `begin` or `refresh`, or has been waited for in vain."""
        return self._heartbeats.roster.is_fresh

    def view(self) -> TeamView:
        context, services, roster = self._context, self._services, self._heartbeats.roster
        self._heartbeats.table.read_beacons()
        pulse = own_pulse(context, occupation_of(services), 0, None)
        own: list[Subject] = [pulse, *own_faults(context), *own_links(services.link.neighbours)]
        for subject in own:
            roster.take(context.me, subject, context.timers.now)
        robots = tuple(map(self._robot_view, range(len(context.team))))
        order, tasks = services.behaviour(Commands).standing, services.behaviour(Tasks)
        return TeamView(
            context.config.name,
            tuple(robots[number] for number in context.team.members),
            self._link_views(robots),
            tuple(map(self._task_view, tasks.listing())),
            OrderView(*order) if order else None,
            docks=tuple(map(self._dock_view, context.config.docks)),
            blockages=self._blockage_views(),
        )

    def _task_view(self, row: TaskRow) -> TaskView:
        round_of = ""
        if steps := self._services.behaviour(Tasks).steps_of(row):
            job = Ticket(self._context.team.number_of(row.asker), row.job)
            round_of = self._services.behaviour(Rounds).name_of(job)
        return TaskView(**row._asdict(), steps=steps, round_of=round_of)

    def _dock_view(self, dock: str) -> DockView:
        table, team = self._services.behaviour(Charging).docks, self._context.team
        users, queue = (
            tuple(team.name_of(number) for number in numbers if number in team.members)
            for numbers in (table.users(dock), table.queue(dock))
        )
        return DockView(dock, users, queue, table.failures.get(dock, ""))

    def _blockage_views(self) -> tuple[BlockageView, ...]:
        now = self._context.timers.now
        return tuple(
            BlockageView(place, tuple(Point(*at) for at in points.tolist()), is_sure, now - seen_at)
            for place, is_sure, points, seen_at in self._services.behaviour(Blockages).known
        )

    def _robot_view(self, number: int) -> RobotView:
        context, table, roster = self._context, self._heartbeats.table, self._heartbeats.roster
        now, row, name_of = context.timers.now, roster.rows[number], context.team.name_of
        is_station, level = context.config.body_of(number).is_station, table.batteries[number]
        place = context.pose.point if number == context.me else roster.place_of(number)
        known = (
            name_of(number),
            is_station,
            roster.is_silent(number),
            None if place is None else now - table.latest(number).at,
            place,
            None if is_station or level > FULL else level / FULL,
        )
        if (pulse := row.pulse) is None:
            return RobotView(*known)
        faults, chain = tuple(text for _, text in sorted(row.faults.items())), pulse.chain
        return RobotView(
            *known,
            status_age=now - row.pulse_at,
            heading=wrap_angle(pulse.heading / TURN * math.tau),
            work=_WORK.get(pulse.state & DUTY_BITS, ""),
            is_stopped=bool(pulse.state & STOPPED),
            faults=(faults or (_UNTOLD,)) if pulse.state & FAULTY else (),
            hops=pulse.hops,
            via="" if pulse.via == number else name_of(pulse.via),
            role=chain.role.name.lower() if chain else "",
            parent=name_of(chain.parent) if chain and chain.parent is not None else "",
            doubt=pulse.doubt * DOUBT_STEP if 0 < pulse.doubt < LOST else None,
            is_lost=pulse.doubt == LOST,
        )

    def _link_views(self, robots: tuple[RobotView, ...]) -> tuple[LinkView, ...]:
        retired = self._context.team.retired
        measures = {
            (sender, hearer): measure
            for hearer, row in enumerate(self._heartbeats.roster.rows)
            for sender, measure in row.hears.items()
            if retired.isdisjoint((sender, hearer))
            and self._holds(measure, robots[sender], robots[hearer])
        }
        views = []
        for a, b in sorted({(min(pair), max(pair)) for pair in measures}):
            ways = measures.get((a, b)), measures.get((b, a))
            there, back = (Reception.of(way.heard) if way else None for way in ways)
            age = self._context.timers.now - max(way.at for way in ways if way)
            views.append(LinkView(robots[a].name, robots[b].name, there, back, age))
        return tuple(views)

    def _holds(self, measure: LinkMeasure, sender: RobotView, hearer: RobotView) -> bool:
        if sender.is_silent or hearer.is_silent:
            return False
        ends = zip(measure.ends, (sender.at, hearer.at), strict=True)
        moved = sum(math.dist(then, now) for then, now in ends if then and now)
        return moved <= _MOVED * self._context.config.link.range
