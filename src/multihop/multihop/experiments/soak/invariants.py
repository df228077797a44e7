"""Runs a scenario, and checks from the true state that no promise is broken."""

import math
import traceback
from pathlib import Path

from multihop.experiments.soak.memory_use import footprint
from multihop.experiments.soak.pairs import is_pair, untrue_outcomes
from multihop.onboard.behaviours.command.commands import Commands
from multihop.onboard.behaviours.tasks.events import TaskAccepted
from multihop.onboard.behaviours.tasks.tasks import Tasks
from multihop.onboard.events import Event
from multihop.onboard.motion.driver import GIVE_UP_AFTER
from multihop.onboard.wire.frame import Ticket, point_as_sent
from multihop.scenario.jobs.command import CommandJob
from multihop.scenario.jobs.dispatch import DispatchJob
from multihop.scenario.jobs.explore import ExploreJob
from multihop.scenario.jobs.relay import RelayJob
from multihop.scenario.jobs.task import TaskJob
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import Fault
from multihop.simulation.judging.observer import Result
from multihop.simulation.simulator import Simulator
from multihop.world.docks import lane_gap
from multihop.world.path_planner import Planner
from multihop.world.world import Block

_MOST_BYTES, _MORE_FOR_EACH_ROBOT = 600_000, 20_000
_UNDER_A_ROBOT, _A_BODY = 0.6, 0.34
_LONGEST_SILENCE = 30.0  # that the relay's guarantee covers


def broken_promises(scenario: Scenario) -> list[str]:
    try:
        return CheckedRun(scenario).check()
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return [f"a crash: {error!r} at {Path(place.filename).name}:{place.lineno}"]


class CheckedRun(Simulator):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        # From then on, robots may rightly share a goal, and move while the others are stopped.
        self._called_home_at = min(
            (j.at for j in scenario.jobs if j.type == "home"), default=math.inf
        )
        self._broken: dict[str, float] = {}
        # With `finish`, a winner that is cut off is allowed a rival.
        tasks = [job for job in scenario.jobs if isinstance(job, DispatchJob)]
        events = [
            point_as_sent(job.event) for job in tasks if scenario.auction.on_partition == "stop"
        ]
        self._events = {event for event in events if events.count(event) == 1}
        self.unshared: set[int] = set()  # tasks that were lost with the only robot to know of them
        self.accepted: set[Ticket] = set()

    def _report(self, name: str, event: Event) -> None:
        if isinstance(event, TaskAccepted):
            self.accepted.add(event.job)
        super()._report(name, event)

    def inject(self, fault: Fault) -> None:
        if fault.kill in self.referee.flat and (dock := self._dock_in_reach_of(fault.kill or "")):
            self._note(f"{fault.kill} ran flat, though it could have reached the dock {dock}")
        if name := fault.kill or fault.reboot:
            others = [r.behaviour(Tasks) for r in self.robots if r and r.config.name != name]
            known = {(row.asker, row.job) for tasks in others for row in tasks.listing()}
            faults = sorted(self.scenario.faults, key=lambda each: each.at)
            is_back = {it.kill or it.reboot: not it.kill for it in faults if it.kill or it.reboot}
            for index, judge in enumerate(self.referee.judges):
                ticket, asker = judge.ticket, judge.job.origin
                is_on_disk = ticket in self.accepted and is_back.get(asker, True)
                if ticket and not is_on_disk and (asker, ticket.number) not in known:
                    self.unshared.add(index)
        super().inject(fault)

    def _dock_in_reach_of(self, name: str) -> str | None:
        """One that works, and that no dead robot stands on or bars the way to."""
        scenario, poses = self.scenario, self.bodies.poses
        dead = [Block(poses[n], _A_BODY, _A_BODY) for n, it in enumerate(self.robots) if not it]
        world, body = scenario.true_world.with_blocks(dead), scenario.body_named(name)
        here, planner = poses[scenario.team.number_of(name)].point, Planner(world, body)
        for dock, place in scenario.docks.items():
            is_clear = all(
                lane_gap(place, scenario.true_world, body, it.centre.point) > _UNDER_A_ROBOT
                for it in dead
            )
            works = dock not in self.batteries.unplugged
            if works and is_clear and planner.distance(here, place.point) is not None:
                return dock
        return None

    def check(self) -> list[str]:
        result = self.run()
        self._check_jobs(result)
        self._check_first_winner(result)
        self._check_tasks(result)
        for untruth in untrue_outcomes(result) if is_pair(self.scenario) else ():
            self._note(untruth)
        if result["collisions"]:
            self._note("a collision")
        most = _MOST_BYTES + _MORE_FOR_EACH_ROBOT * len(self.robots)
        for robot in filter(None, self.robots):
            if (size := footprint(robot)) > most:
                self._note(f"{robot.config.name}'s tables have grown to {size:,} bytes")
            if robot.counters["malformed frames"]:
                self._note(f"{robot.config.name} was sent a malformed frame")
        return [f"{promise}, by {time:.1f} s" for promise, time in self._broken.items()]

    def step(self) -> None:
        living = [(number, robot) for number, robot in enumerate(self.robots) if robot]
        stopped = {
            n: self.bodies.pose_of(n) for n, robot in living if robot.behaviour(Commands).is_stopped
        }
        super().step()
        robots = list(filter(None, self.robots))
        goals = [robot.goal for robot in robots if robot.goal in self._events]
        if len(set(goals)) < len(goals) and self.timers.now < self._called_home_at:
            self._note("two robots are driving for one task")
        for number, pose in stopped.items():
            robot = self.robots[number]
            if (
                robot
                and robot.behaviour(Commands).is_stopped
                and pose != self.bodies.pose_of(number)
                and self.timers.now < self._called_home_at
            ):
                self._note(f"{robot.config.name} moves though it is stopped")

    def _check_jobs(self, result: Result) -> None:
        scenario = self.scenario
        lost = {fault.kill or fault.reboot for fault in scenario.faults} - {None}
        is_misplaced = any(fault.relocalise for fault in scenario.faults) or any(
            any(robot.position_error) for robot in scenario.robots
        )
        is_disturbed = any(
            isinstance(job, RelayJob | ExploreJob | CommandJob) for job in scenario.jobs
        )
        silence = sum(
            f.blackout or (f.for_ or math.inf) * bool(f.cut)
            for f in scenario.faults
            if f.blackout or f.cut
        )
        for index, (job, figures) in enumerate(zip(scenario.jobs, result["jobs"], strict=True)):
            if isinstance(job, DispatchJob) and job.from_ not in lost and not figures["ok"]:
                is_unfinished = figures["reason"].startswith("it had not finished")
                if is_unfinished or not (
                    is_disturbed or is_misplaced or not scenario.body.is_point
                ):
                    self._note(f"the task of jobs[{index}] is lost: {figures['reason']}")
            is_guarded = isinstance(job, RelayJob) and job.rule_in(scenario).is_guarded
            is_covered = not (lost or is_misplaced or silence > _LONGEST_SILENCE)
            if is_guarded and is_covered and figures["splits"]:
                self._note(f"the team split under the guard of jobs[{index}]")

    def _check_tasks(self, result: Result) -> None:
        """Each is done and its asker told, unless the asker or a dead robot's body prevents it."""
        dead = [self.bodies.pose_of(n).point for n, robot in enumerate(self.robots) if not robot]
        for index, (judge, figures) in enumerate(
            zip(self.referee.judges, result["jobs"], strict=True)
        ):
            job = judge.job
            if isinstance(job, TaskJob) and judge.ticket and index not in self.unshared:
                is_buried = any(math.dist(a, b) < _UNDER_A_ROBOT for a in dead for b in job.goals)
                is_told = figures["known_at"] is not None
                is_alive = self.robots[self.scenario.team.number_of(job.from_)] is not None
                if not (figures["ok"] or is_buried):
                    self._note(f"the task of jobs[{index}] is lost: {figures['reason']}")
                elif is_alive and not is_told:
                    self._note(f"the asker of jobs[{index}] never learnt how it ended")

    def _check_first_winner(self, result: Result) -> None:
        """Off the disk, while nothing else has happened yet."""
        scenario = self.scenario
        (_, first), *later = sorted((job.at, i) for i, job in enumerate(scenario.jobs)) or [(0, -1)]
        job = scenario.jobs[first] if scenario.jobs else None
        if not isinstance(job, DispatchJob) or job.protocol not in ("auto", "sap", "saap"):
            return
        figures = result["jobs"][first]
        others = [*(at for at, _ in later), *(fault.at for fault in scenario.faults), math.inf]
        is_plain = job.cost == "distance" and not (job.needs or job.deadline or scenario.link.disk)
        if not is_plain or figures["set_off"] is None or job.at + figures["set_off"] > min(others):
            return
        gaps = {r.name: math.dist(r.as_believed(r.pose).point, job.event) for r in scenario.robots}
        least = min(gap for name, gap in gaps.items() if name not in figures["missing"])
        # A winner that is blocked on its way is rightly replaced, but not so soon.
        is_first = figures["latency"] < GIVE_UP_AFTER
        if is_first and gaps[figures["winner"]] > least + 4 * scenario.localisation.error + 1e-4:
            self._note(f"the wrong robot won jobs[{first}], and no bid was said to be missing")

    def _note(self, promise: str) -> None:
        self._broken.setdefault(promise, self.timers.now)
