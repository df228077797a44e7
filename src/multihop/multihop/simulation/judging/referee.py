"""Follows a whole run and gives its result."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from multihop.basics.geometry import Pose
from multihop.onboard.behaviours.charging.events import ChargingChanged, DockFailed
from multihop.onboard.behaviours.custom import Reported
from multihop.onboard.behaviours.relay.events import RoleChanged
from multihop.onboard.behaviours.site.events import SiteChanged, SiteWarning
from multihop.onboard.events import Event
from multihop.onboard.motion.hazards import HazardMet
from multihop.onboard.wire.frame import Ticket
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import Fault
from multihop.simulation.judging.judge import GroundTruth, Judge
from multihop.simulation.judging.kinds import judge_for
from multihop.simulation.judging.observer import Observer, Result
from multihop.simulation.judging.poses import PoseJudge
from multihop.simulation.judging.publish import PublishJudge
from multihop.simulation.judging.team_frame import TeamFrame
from multihop.world.nav2_map import OccupancyGrid

RESULT_VERSION = 1
_CHARGING = {
    "coming": "{robot} makes for the dock {dock}, at {battery:.0%}",
    "docked": "{robot} is on the dock {dock}, at {battery:.0%}",
    "left": "{robot} is off the dock {dock}, at {battery:.0%}",
    "stranded": "{robot} can get to no dock, and asks for a person",
}


class Referee:
    def __init__(
        self,
        scenario: Scenario,
        pose_of: Callable[[str], Pose],
        observers: Sequence[Observer],
        *,
        judges_poses: bool = True,
    ) -> None:
        self.observers = observers
        self._truth = GroundTruth(
            scenario, pose_of, self.narrate, self._show_map if observers else None
        )
        if scenario.localisation.source and not scenario.world.known:
            self._truth.frame = TeamFrame()
        self._truth.dead.update(scenario.newcomers)  # until they join
        self.ledger, self.dead = self._truth.ledger, self._truth.dead
        self.flat: list[str] = []
        self._mishaps: dict[str, None] = {}  # in words, each once
        self.judges = [judge_for(job, self._truth) for job in scenario.jobs]
        self._open = list(self.judges)
        # A run ends at the first look past its duration, unless it is left for Ctrl-C to end.
        self._looks_when_due = 0
        self._poses = PoseJudge(self._truth)
        self._judges_poses = judges_poses
        self._reports: dict[str, dict[str, dict[str, Any]]] = {}  # by protocol, then robot
        self._by_ticket: dict[Ticket, Judge[Any]] = {}
        self._early: defaultdict[Ticket, list[tuple[str, Event, float]]] = defaultdict(list)

    def start(self, judge: Judge[Any], now: float) -> bool:
        """Whether the host should go on to start the job."""
        judge.start(now)
        if (robot := judge.job.origin or "") in self._truth.dead:
            judge.fail_by_death(now, robot, f"{robot} is dead")
        return judge.ok is None

    def bind(self, judge: Judge[Any], ticket: Ticket) -> None:
        """Over ROS, news of a job can come before its ticket does."""
        judge.ticket = ticket
        self._by_ticket[ticket] = judge
        for news in self._early.pop(ticket, []):
            judge.hear(*news)
        for part in judge.parts(ticket):
            self.bind(*part)

    def judge_of(self, ticket: Ticket) -> Judge[Any] | None:
        return self._by_ticket.get(ticket)

    def see_poses(self, now: float, poses: Sequence[Pose]) -> None:
        for observer in self.observers:
            observer.on_poses(now, poses)

    def see_batteries(self, levels: Sequence[float]) -> None:
        for observer in self.observers:
            observer.on_batteries(levels)

    def see_people(self, people: Sequence[tuple[complex, float]]) -> None:
        for observer in self.observers:
            observer.on_people(people)

    def see_doors(self, now: float, shut: Sequence[Sequence[complex]]) -> None:
        for observer in self.observers:
            observer.on_doors(now, shut)

    def note_flat(self, robot: str, now: float) -> None:
        """The host then kills it."""
        self.narrate(now, f"{robot}'s battery runs flat")
        self.flat += [robot] if robot not in self.flat else []

    def see_map(self, now: float, grid: OccupancyGrid) -> None:
        """For a host that cannot look into its robots."""
        begun = [j for j in self.judges if j.started_at is not None and j.job.type == "explore"]
        if begun:
            max(begun, key=lambda judge: judge.job.at).see_map(grid)
        self._show_map(now, grid)

    def _show_map(self, now: float, grid: OccupancyGrid) -> None:
        if frame := self._truth.frame:  # since robots are shown at their true poses
            grid = replace(grid, origin=frame.origin.compose(grid.origin))
        for observer in self.observers:
            observer.on_map(now, grid)

    def hear(self, frame: bytes, now: float) -> None:
        self._truth.ledger.record(frame, now)
        if self._judges_poses:
            self._poses.hear(frame, now)
        for observer in self.observers:
            observer.on_frame(now, frame)

    def observe(self, robot: str, event: Event, now: float) -> None:
        for observer in self.observers:
            observer.on_event(now, robot, event)
        if isinstance(event, RoleChanged):
            self._truth.roles[robot] = event
        elif isinstance(event, Reported):
            self._reports.setdefault(event.protocol, {}).setdefault(robot, {}).update(event.values)
        elif isinstance(event, ChargingChanged):
            story = _CHARGING[event.state].format(robot=robot, **vars(event))
            (self._note_mishap if event.state == "stranded" else self.narrate)(now, story)
        elif isinstance(event, DockFailed):
            self._note_mishap(now, f"{robot} cannot use the dock {event.dock}: {event.reason}")
        elif isinstance(event, HazardMet):
            self._note_mishap(now, f"{robot} backs away: {event.reason}")
        elif judge := self._by_ticket.get(event.job):
            judge.hear(robot, event, now)
        elif not isinstance(event, SiteChanged | SiteWarning):
            self._early[event.job].append((robot, event, now))

    def _note_mishap(self, now: float, story: str) -> None:
        self.narrate(now, story)
        self._mishaps[story] = None

    def observe_tunnel(self, robot: str, sender: str, topic: str, data: bytes, now: float) -> None:
        for judge in self._open:
            if isinstance(judge, PublishJudge) and (judge.job.from_, judge.job.topic) == (
                sender,
                topic,
            ):
                judge.receive(robot, data, now)

    def note_fault(self, fault: Fault, now: float) -> None:
        for observer in self.observers:
            observer.on_fault(now, fault)
        robot = fault.kill or fault.reboot
        if fault.join:
            self._truth.narrate(
                now, f"{fault.join.name}, which is on nobody's list, is switched on"
            )
            self._truth.dead.discard(fault.join.name)
            return
        if fault.relocalise:
            self._truth.narrate(now, f"{fault.relocalise}'s idea of its position jumps")
            return
        if fault.to:
            place = self._truth.name_of(Pose(*fault.to).point)
            self._truth.narrate(now, f"{fault.carry} is picked up, and put down at {place}")
            return
        if door := fault.shut or fault.open:
            self._truth.narrate(now, f"the door {door} {'shuts' if fault.shut else 'opens'}")
            return
        if dock := fault.unplug or fault.plug:
            self.narrate(now, f"the dock {dock} is {'unplugged' if fault.unplug else 'plugged in'}")
            return
        if fault.cut:
            self._truth.narrate(now, f"{fault.cut[1]} stops hearing {fault.cut[0]}")
            return
        if robot is None:
            self._truth.narrate(now, f"the radio goes silent for {fault.blackout:g} s")
            return
        self._truth.narrate(now, f"{robot} {'dies' if fault.kill else 'reboots'}")
        self._truth.roles.pop(robot, None)
        (self._truth.dead.add if fault.kill else self._truth.dead.discard)(robot)
        for judge in self._open:
            if judge.started_at is not None:
                judge.lose(robot, now)

    def is_over(self, now: float) -> bool:
        """Call ten times a second."""
        for judge in self._open:
            if judge.started_at is not None:
                judge.tick(now)
        self._open = [judge for judge in self._open if judge.ok is None]
        is_due = now >= self._truth.scenario.duration
        self._looks_when_due += is_due
        return is_due or bool(self.judges and not self._open)

    def result(
        self,
        now: float,
        *,
        collisions: int,
        frames_received: int,
        driven: float = 0.0,
        warnings: Sequence[str] = (),
    ) -> Result:
        for judge in self._open:
            judge.fail_unfinished(now, is_interrupted=self._looks_when_due != 1)
        robot_seconds = len(self._truth.scenario.robots) * now
        result: Result = {
            "version": RESULT_VERSION,
            "ok": all(judge.ok for judge in self.judges),
            "sim_time": round(now, 4),
            "collisions": collisions,
            "driven": round(driven, 2),
            "frames_sent": self.ledger.frames_sent,
            "frames_received": frames_received,
            "airtime": round(8 * self.ledger.bytes_sent / robot_seconds, 1),
            "warnings": [
                *self._truth.scenario.file_warnings,
                *self._truth.scenario.warnings,
                *self._poses.warnings(),
                *(words for judge in self.judges for words in judge.warnings),
                *self._mishaps,
                *warnings,
            ],
            "pose_error": self._poses.figures(),
            "flat": self.flat,
            "jobs": [judge.result() for judge in self.judges],
        }
        if self._truth.scenario.protocols:
            result["protocols"] = {
                n: self._reports.get(n, {}) for n in self._truth.scenario.protocols
            }
        for observer in self.observers:
            observer.on_end(result)
        return result

    def narrate(self, now: float, story: str) -> None:
        for observer in self.observers:
            observer.on_story(now, story)
