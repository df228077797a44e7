"""What there is to draw, as marks that each last for a while. It is told only what judges are."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from multihop.basics.geometry import Point, Pose
from multihop.onboard.behaviours.auction.events import TaskDone, TaskDropped, TaskHeld, TaskPaused
from multihop.onboard.behaviours.auction.messages import Poll, Walk
from multihop.onboard.behaviours.command.events import Obeyed
from multihop.onboard.behaviours.command.standing_order import command_in
from multihop.onboard.behaviours.explore.events import ExploreProgress
from multihop.onboard.behaviours.relay.events import RelayProgress, RoleChanged
from multihop.onboard.behaviours.tasks.events import TaskPutDown, TaskTakenUp
from multihop.onboard.behaviours.trees.messages import Gradient
from multihop.onboard.events import Event, JobEnded, JobProgress
from multihop.onboard.network.link.messages import Ack
from multihop.onboard.network.replication.messages import CommandCopies
from multihop.onboard.network.routing.router import Packet
from multihop.onboard.network.routing.wave_messages import Search
from multihop.onboard.network.transport.bursts.messages import Fragment
from multihop.onboard.wire.codec import WireError
from multihop.onboard.wire.frame import NOBODY, decode, is_beacon
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import Fault
from multihop.simulation.channel.propagation import Propagation
from multihop.simulation.judging.observer import Observer
from multihop.viewing.outline import cell_corners
from multihop.viewing.palette import CHAIN_ROLES, ROLES
from multihop.world.nav2_map import FREE, OccupancyGrid
from multihop.world.overlay import cells_under, centres_of

FLIGHT = 0.35  # seconds that a frame is shown for; it takes far less

_TRAIL = 5.0
_LINKS_EACH_LOOK = 500  # robots; a larger team's links are looked at less often


@dataclass(slots=True)
class Mark:
    """A role has one robot. A line or a frame has two, or one if it is a broadcast."""

    kind: str
    start: float
    end: float
    one: int = NOBODY
    other: int = NOBODY
    place: tuple[Point, ...] = ()  # a goal, a door's ends, or the corners of explored ground


class Scene(Observer):
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.poses: Sequence[Pose] = [robot.pose for robot in scenario.robots]
        self.link_count = 0
        self._team = scenario.team
        self._radio = Propagation(scenario.radio, scenario.true_world, scenario.team, scenario.seed)
        self._near: list[list[int]] = [[] for _ in scenario.robots]
        self._looks = 0
        self._dead: set[int] = set()
        self._open: dict[tuple[Hashable, ...], Mark] = {}  # with no end yet
        self._passing: list[Mark] = []
        self._doors: dict[tuple[Point, ...], Mark] = {}  # that are shut, by their ends
        self._explored: OccupancyGrid | None = None
        for number in sorted(map(self._team.number_of, scenario.newcomers)):  # until each joins
            self._dead.add(number)
            self._begin(0.0, "dead", None, number)
        for job in scenario.jobs:
            for place in job.places:
                self._add(Mark("goal", job.at, math.inf, place=(place,)))

    def showing(self, now: float) -> list[Mark]:
        return [m for m in (*self._open.values(), *self._passing) if m.start <= now < m.end]

    def on_mark(self, mark: Mark) -> None:
        """For a subclass that keeps them all."""

    def on_poses(self, now: float, poses: Sequence[Pose]) -> None:
        self.poses = poses
        if self._looks % math.ceil(len(poses) / _LINKS_EACH_LOOK) == 0:
            self._look_at_links(now)
            self._passing = [mark for mark in self._passing if mark.end > now]
        self._looks += 1

    def on_doors(self, now: float, shut: Sequence[Sequence[complex]]) -> None:
        leaves = {tuple(Point(end.real, end.imag) for end in ends) for ends in shut}
        for leaf in self._doors.keys() - leaves:
            self._doors.pop(leaf).end = now
        for leaf in sorted(leaves - self._doors.keys()):
            self._doors[leaf] = Mark("door", now, math.inf, place=leaf)
            self._add(self._doors[leaf])

    def on_frame(self, now: float, data: bytes) -> None:
        try:
            if is_beacon(data):
                return
            sender, message, receiver, _, is_repeat, _ = decode(data)
        except WireError:
            return
        if isinstance(message, Gradient) and message.parent != NOBODY:
            period = self.scenario.link.beacon_period
            self._add(Mark("tree", now, now + 1.1 * period, sender, message.parent))
        elif isinstance(message, Search):
            self._add(Mark("frame", now, now + FLIGHT, sender))
        elif isinstance(message, Fragment):
            if not message.left:  # one mark for each burst
                self._add(Mark("frame", now, now + FLIGHT, sender, message.via))
        elif receiver is not None and not isinstance(message, Ack):
            self._add(Mark("frame", now, now + FLIGHT, sender, receiver))
        command = isinstance(message, CommandCopies) and command_in(message)
        if command and not command.halt:  # it may be on its way home
            self._end(now, "stopped", None, sender, NOBODY)
        if is_repeat:
            return
        if isinstance(message, Search) and message.parent != sender:
            self._add(Mark("tree", now, now + _TRAIL, sender, message.parent))
        elif isinstance(message, Poll) and receiver is not None:
            self._add(Mark("greedy", now, now + _TRAIL, sender, receiver))
        elif isinstance(message, Walk | Packet) and receiver is not None:
            # Leases are renewed all the time, and their trails would hide everything else.
            lasting = isinstance(message, Walk) or message.handling.bulk or message.face
            if lasting:
                kind = "face" if message.face else "greedy"
                self._add(Mark(kind, now, now + _TRAIL, sender, receiver))

    def on_event(self, now: float, robot: str, event: Event) -> None:
        number, job = self._team.number_of(robot), event.job
        match event:
            case TaskHeld() | TaskTakenUp():
                self._begin(now, "winner", job, number)
            case TaskDone() | TaskDropped() | TaskPaused() | TaskPutDown():
                self._end(now, "winner", job, number, NOBODY)
            case Obeyed(halted=True):
                self._begin(now, "stopped", None, number)
            case Obeyed():
                self._end(now, "stopped", None, number, NOBODY)
            case RoleChanged(role=role, parent=parent):
                self._end_all(now, lambda why, one: (why, one) == (job, number))
                if role in CHAIN_ROLES:
                    self._begin(now, CHAIN_ROLES[role], job, number)
                if parent and role != "free":
                    kind = "tree" if role == "outer" else "chain"
                    self._begin(now, kind, job, number, self._team.number_of(parent))
            case ExploreProgress(members=members):
                self._end_all(now, lambda why, one: why == job)
                chain = [number, *map(self._team.number_of, members)]
                self._begin(now, "in charge", job, number)
                for behind, member in pairwise(chain):
                    self._begin(now, "explorer", job, member)
                    if self._is_chain(robot):
                        self._begin(now, "chain", job, member, behind)
            case JobProgress() if not isinstance(event, RelayProgress):  # a root has its own role
                self._begin(now, "in charge", job, number)
            case JobEnded():
                self._end_all(now, lambda why, one: why == job)

    def on_fault(self, now: float, fault: Fault) -> None:
        if fault.blackout:
            self._add(Mark("blackout", now, now + fault.blackout))
        if robot := fault.kill or fault.reboot or (fault.join and fault.join.name):
            number = self._team.number_of(robot)
            self._end_all(now, lambda why, one: one == number)
            (self._dead.add if fault.kill else self._dead.discard)(number)
            if fault.kill:
                self._begin(now, "dead", None, number)

    def on_map(self, now: float, grid: OccupancyGrid) -> None:
        new, before, self._explored = grid.cells == FREE, self._explored, grid
        if before:  # which may be smaller, or have other cells
            new[new] = cells_under(before, centres_of(grid, *np.nonzero(new))) != FREE
        for corners in cell_corners(grid, new):
            self._add(Mark("explored", now, math.inf, place=tuple(corners)))

    def _is_chain(self, base: str) -> bool:
        jobs = [job for job in self.scenario.jobs if getattr(job, "base", None) == base]
        return not any(getattr(job, "planner", "") == "pack" for job in jobs)

    def _look_at_links(self, now: float) -> None:
        self._radio.advance(now)
        places = np.array(self.poses)
        self._radio.place_many(np.arange(len(places)), places[:, 0] + 1j * places[:, 1])
        for robot, before in enumerate(self._near):
            near = self._radio.linked_with(robot, self._radio.in_reach(robot))
            if self._dead:
                near = [other for other in near if self._dead.isdisjoint((robot, other))]
            self._near[robot] = near
            if near is not before:
                for other in set(near).symmetric_difference(before):
                    if other > robot:
                        self.link_count += 1 if other in near else -1
                        (self._begin if other in near else self._end)(
                            now, "link", "link", robot, other
                        )

    def _add(self, mark: Mark) -> None:
        if all(robot == NOBODY or robot < len(self._team) for robot in (mark.one, mark.other)):
            self._passing.append(mark)
            self.on_mark(mark)

    def _begin(self, now: float, kind: str, why: Hashable, one: int, other: int = NOBODY) -> None:
        if (kind, why, one, other) not in self._open:
            mark = self._open[kind, why, one, other] = Mark(kind, now, math.inf, one, other)
            self.on_mark(mark)

    def _end(self, now: float, kind: str, why: Hashable, one: int, other: int) -> None:
        if mark := self._open.pop((kind, why, one, other), None):
            mark.end = now

    def _end_all(self, now: float, applies: Callable[[Hashable, Hashable], bool]) -> None:
        for key in [k for k in self._open if k[0] != "link" and applies(k[1], k[2])]:
            self._open.pop(key).end = now


def roles_of(marks: Sequence[Mark], robots: int) -> list[str]:
    ranks = {role: rank for rank, role in enumerate(ROLES)}
    roles = ["free"] * robots
    for mark in marks:
        if mark.kind in ranks and ranks[mark.kind] < ranks[roles[mark.one]]:
            roles[mark.one] = mark.kind
    return roles


def lines_of(marks: Sequence[Mark], roles: Sequence[str], kind: str) -> list[tuple[int, int]]:
    """Between living robots. In a blackout there are no links."""
    if kind == "link" and any(mark.kind == "blackout" for mark in marks):
        return []
    pairs = [(m.one, m.other) for m in marks if m.kind == kind and m.other != NOBODY]
    return [(one, other) for one, other in pairs if "dead" not in (roles[one], roles[other])]
