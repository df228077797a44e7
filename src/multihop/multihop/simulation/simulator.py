"""Runs a scenario on one queue of events. The same scenario and seed give the same run."""

import gc
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from multihop.basics.causes import Trouble
from multihop.basics.errors import InputError
from multihop.basics.geometry import STILL, Pose
from multihop.onboard.behaviours.tasks.events import WorkStarted
from multihop.onboard.config import RobotConfig, TunnelSettings
from multihop.onboard.events import Event
from multihop.onboard.network.link.neighbours import NeighbourTable, unpack_beacon
from multihop.onboard.network.transport.events import MessageReceived
from multihop.onboard.robot import Robot
from multihop.onboard.store import Store
from multihop.scenario.load import ScenarioSource, load_scenario
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import Fault
from multihop.simulation.batteries import Batteries
from multihop.simulation.calendar import Calendar
from multihop.simulation.channel.channel import Channel, Strengths
from multihop.simulation.disk import SimulatedDisk, SimulatedStore
from multihop.simulation.doors import Doors
from multihop.simulation.faults import apply_to_channel, hold_newcomers_back, relocalised
from multihop.simulation.given_poses import pose_errors_for
from multihop.simulation.judging.judge import Call, Judge
from multihop.simulation.judging.observer import POSE_RATE, Observer, Result
from multihop.simulation.judging.referee import Referee
from multihop.simulation.judging.task import simulated_work
from multihop.simulation.kinematic_bodies import KinematicBodies
from multihop.simulation.lidar_host import LidarHost
from multihop.simulation.people import People
from multihop.simulation.simulated_robot import SimulatedRobot
from multihop.simulation.true_sensors import odometers_for

_TICK = 1 / POSE_RATE
_WORTH_CRUISING = 3 * _TICK
_ROBOTS_A_PAGE = 50


def simulate(scenario: Scenario | ScenarioSource) -> Result:
    """Run it to its end, and return what `multihop sim --json` prints."""
    return Simulator(scenario if isinstance(scenario, Scenario) else load_scenario(scenario)).run()


class Simulator:
    def __init__(self, scenario: Scenario, observers: Sequence[Observer] = ()) -> None:
        self.scenario = scenario
        team, world = scenario.team, scenario.true_world
        self.timers = Calendar(max(POSE_RATE, len(team) // _ROBOTS_A_PAGE))
        self.bodies = KinematicBodies(scenario.bodies, world, [r.pose for r in scenario.robots])
        self._doors = Doors(scenario, self.bodies, self.timers, self._end_cruises)
        self._people = People(scenario) if scenario.world.people else None
        self.batteries = Batteries(scenario)
        self.channel = Channel(
            scenario.radio, world, team, scenario.seed, self.timers, self._deliver
        )
        self.referee = Referee(
            scenario,
            lambda name: self.bodies.pose_of(team.number_of(name)),
            observers,
            judges_poses=not scenario.has_exact_poses,  # which would slow a team of thousands
        )
        self.robots: list[SimulatedRobot | None] = [None] * len(team)  # None while dead
        self.on_event: dict[str, Callable[[Event], None]] = {}  # by robot, as its host would hear
        self._tables: list[NeighbourTable | None] = [None] * len(team)  # each robot's own
        self._ticks, self._ticked_at = 0, 0.0
        self._entries = list(scenario.robots)
        self._odometers = odometers_for(scenario, self.bodies.poses)
        told = [robot.told_pose for robot in scenario.robots]
        self._pose_errors = pose_errors_for(scenario.localisation, scenario.seed, told)
        self._lidar_hosts: dict[int, LidarHost] = {}
        self._counters: list[Counter[str]] = []  # of every boot of every robot
        self.stores: defaultdict[TunnelSettings, Store] = defaultdict(
            partial(SimulatedStore, self.timers)
        )
        self.disks = [SimulatedDisk(self.timers) for _ in team.robots]
        self._boots = [0] * len(team)
        self._wake_at = [math.inf] * len(team)
        self._steered: set[int] = set()  # those that are driving, other than in the cruise
        self._cruising = self.bodies.cruise.until
        self._wakers = [partial(self._wake, number) for number in range(len(team))]
        with _seldom_collecting():
            for number, pose in enumerate(self.bodies.poses):
                self.channel.propagation.place(number, pose.point)
                self._boot(number)
        hold_newcomers_back(scenario, self.channel)
        for fault in scenario.faults:
            self.timers.at(fault.at, partial(self.inject, fault))
        for judge in self.referee.judges:
            self.timers.at(judge.job.at, partial(self._start, judge))
        self._record()

    def run(self) -> Result:
        with _seldom_collecting():
            while not self.referee.is_over(self.timers.now):
                self.step()
        return self.result()

    def result(self) -> Result:
        """Ends the run as it stands."""
        dropped: Counter[str] = Counter()
        for counters in self._counters:
            dropped.update(counters)
        return self.referee.result(
            self.timers.now,
            collisions=self.bodies.collisions,
            driven=self.bodies.driven,
            frames_received=self.channel.frames_received,
            warnings=[f"{cause}: {count}" for cause, count in dropped.items()],
        )

    def step(self) -> None:
        """A tenth of a second: all the radio traffic in it, then every body's move."""
        self._ticks += 1
        self.timers.run_until(self._ticks / POSE_RATE)
        self._ticked_at = self.timers.now
        if self._people:
            self._people.walk(_TICK, self.bodies.disks, self._doors.shut_leaves)
            self.bodies.people = self._people.disks
        if self.batteries.specs and self._ticks % POSE_RATE == 0:
            self._drain()
        driving = [(n, robot) for n in sorted(self._steered) if (robot := self.robots[n])]
        for number, robot in driving:
            if robot.velocity != STILL:
                self.bodies.move(number, robot.velocity, _TICK)
                self.channel.propagation.place(number, self.bodies.pose_of(number).point)
        if self._cruising:
            self.channel.propagation.place_many(*self.bodies.cruise.step())
            for number in self.bodies.cruise.due(self.timers.now):
                self.bodies.end_cruise(number)
                driving += [(number, robot)] if (robot := self.robots[number]) else []
        for number in self._lidar_hosts:  # at rest, a robot looks at only one scan a second
            is_due = (self._ticks + number) % POSE_RATE == 0 and number not in self._steered
            driving += [(number, robot)] if is_due and (robot := self.robots[number]) else []
        for number, robot in driving:
            self._sense(number, robot)
        if self.scenario.protocols and self._ticks % 2:  # five times a second, as a lidar turns
            self._scan_while_standing()
        self._record()

    def _drain(self) -> None:
        batteries, names = self.batteries, self.scenario.team.robots
        is_on = [robot and names[n] not in self.referee.dead for n, robot in enumerate(self.robots)]
        for number in batteries.run(1.0, self.bodies.poses, is_on):
            self.referee.note_flat(names[number], self.timers.now)
            self.inject(Fault(self.timers.now, kill=names[number]))
        for number in batteries.specs:
            if robot := self._running(number):
                robot.advance(self.timers.now)
                robot.update_docked(is_docked=batteries.is_charging(number))
                robot.update_battery(round(batteries.levels[number], 2))  # as a Create 3's is
                self._collect(number, robot)

    def _scan_while_standing(self) -> None:
        """Only a user's protocol reads the scans of a robot that is not driving."""
        for number, robot in enumerate(self.robots):
            if not (robot and robot.config.body.radius) or robot.is_driving:
                continue
            if host := self._lidar_hosts.get(number):
                host.sense(self.timers.now)
            elif scan := self.bodies.placed_scan(number, robot.pose):
                robot.update_placed_scan(scan, self.timers.now)
            self._collect(number, robot)

    def _sense(self, number: int, robot: SimulatedRobot) -> None:
        if host := self._lidar_hosts.get(number):
            host.sense(self.timers.now)
        else:
            self._hand_pose(number, robot)
        self._steered.discard(number)
        self._collect(number, robot)

    def _hand_pose(self, number: int, robot: SimulatedRobot) -> None:
        now, pose, bodies = self.timers.now, self._believed_pose(number), self.bodies
        if self._people and (whole := bodies.scan(number)):  # only whole scans show what moves
            robot.update_scan(whole, pose, now)
        elif scan := bodies.placed_scan(number, pose):
            robot.update_placed_scan(scan, now)
        robot.update_pose(pose, now)
        if robot.steady_until > now + _WORTH_CRUISING and pose == bodies.pose_of(number):
            bodies.start_cruise(number, robot.velocity, _TICK, now, robot.steady_until)

    def _running(self, number: int) -> SimulatedRobot | None:
        """The robot, if it lives. One in the cruise is given its pose only when it is to run."""
        robot = self.robots[number]
        if robot and number in self._cruising:
            robot.update_steady_pose(self.bodies.cruise.pose_of(number), self._ticked_at)
        return robot

    def inject(self, fault: Fault) -> None:
        self.referee.note_fault(fault, self.timers.now)
        apply_to_channel(fault, self.channel, self.scenario.team)
        self.batteries.apply(fault)
        if fault.shut:
            self._doors.shut(fault.shut)
        if fault.open:
            self._doors.open(fault.open)
        if (name := fault.kill or fault.reboot or fault.relocalise or fault.carry) is None:
            return
        number = self.scenario.team.number_of(name)
        robot = self._running(number)
        self.bodies.end_cruise(number)
        if fault.kill or fault.reboot:
            self.disks[number].cut_power()
        if fault.kill:
            self.robots[number] = self._tables[number] = None
        elif fault.reboot:
            self._boot(number)
        elif fault.to:
            self._odometers[number].carry(self.bodies.pose_of(number), Pose(*fault.to))
            self.bodies.carry(number, Pose(*fault.to))
            self.channel.propagation.place(number, self.bodies.pose_of(number).point)
        else:
            entry = self._entries[number] = relocalised(self._entries[number], fault)
            if robot and robot.own_pose:
                robot.tell_pose(entry.as_believed(self.bodies.pose_of(number)), self.timers.now)
            if robot:
                self._sense(number, robot)

    def _end_cruises(self) -> None:
        for number in list(self._cruising):
            self._running(number)
            self.bodies.end_cruise(number)
            self._steered.add(number)

    def config_at_boot(self, number: int) -> RobotConfig:
        entry = self.scenario.robots[number]
        return replace(
            self.scenario.as_known_to(entry).config_for(entry, self._boots[number]),
            open_store=self.stores.__getitem__,
            disk=self.disks[number],
            battery=self.batteries.levels[number],
            has_team_file=entry.name not in self.scenario.newcomers,
        )

    def _boot(self, number: int) -> None:
        config = self.config_at_boot(number)
        self._boots[number] += 1
        before = self._lidar_hosts.get(number)
        pose = before.last_pose if before else self._believed_pose(number)
        robot = self.robots[number] = SimulatedRobot(config, pose, self.timers.now)
        if config.finds_own_pose:
            odometer = self._odometers[number]
            self._lidar_hosts[number] = LidarHost(
                robot, number, self.bodies, odometer, self.timers.now
            )
        self._tables[number] = robot.neighbour_table
        self._counters.append(robot.counters)
        self._collect(number, robot)

    def _believed_pose(self, number: int) -> Pose:
        pose = self.bodies.pose_of(number)
        if odometer := self._odometers.get(number):
            pose = self._entries[number].told_pose.compose(odometer.read(pose))
        if self._pose_errors:
            pose = self._pose_errors[number].believed(pose)
        return self._entries[number].as_believed(pose)

    def _start(self, judge: Judge[Any]) -> None:
        if self.referee.start(judge, self.timers.now):
            for call in judge.calls():
                self._command(call.robot, call.at, partial(self._give, judge, call))

    def _give(self, judge: Judge[Any], call: Call, robot: Robot, now: float) -> None:
        try:
            if ticket := call.do(robot, now):
                self.referee.bind(judge, ticket)
        except InputError as error:  # it can depend on what the robot is doing by then
            judge.fail(now, Trouble.of(error))

    def call(self, name: str, command: Callable[[Robot, float], object]) -> None:
        """Do something to a robot now, if it is alive."""
        number = self.scenario.team.number_of(name)
        if robot := self._running(number):
            command(robot, self.timers.now)
            self._collect(number, robot)

    def _command(self, name: str, at: float, command: Callable[[Robot, float], object]) -> None:
        self.timers.at(at, partial(self.call, name, command))

    def _deliver(self, receivers: list[int], frame: bytes, rssi: Strengths) -> None:
        now = self.timers.now
        if beacon := unpack_beacon(frame):  # which is most frames, and draws no answer
            tables = filter(None, map(self._tables.__getitem__, receivers))
            strengths = {self._tables[number]: rssi[number] for number in rssi} if rssi else {}
            NeighbourTable.hear_beacon(tables, *beacon, now, strengths)
            return
        for number in receivers:
            if robot := self._running(number):
                robot.receive(frame, now)
                was_driving = number in self._cruising or number in self._steered
                if was_driving or not robot.is_at_rest_until(self._wake_at[number]):
                    self._collect(number, robot)

    def _wake(self, number: int) -> None:
        now = self.timers.now
        if now >= self._wake_at[number]:
            self._wake_at[number] = math.inf
            if robot := self._running(number):
                robot.advance(now)
                self._collect(number, robot)

    def _collect(self, number: int, robot: SimulatedRobot) -> None:
        """Take what a call left in the robot, and see that it is woken in time."""
        for frame in robot.take_frames():
            self.referee.hear(frame, self.timers.now)
            self.channel.transmit(number, frame)
        for event in robot.take_events():
            judge = self.referee.judge_of(event.job)
            if judge and (call := judge.attend(robot, event, self.timers.now)):
                self._command(call.robot, call.at, partial(self._give, judge, call))
            elif not judge and isinstance(event, WorkStarted):  # for a task that is no job
                place, until = self.bodies.pose_of(number).point, self.timers.now + event.seconds
                self._command(*simulated_work(self.scenario, robot.config, place, event, until))
            self._report(robot.config.name, event)
        if robot.steady_until != self._cruising.get(number):
            self.bodies.end_cruise(number)
            (self._steered.add if robot.is_driving else self._steered.discard)(number)
        deadline = robot.deadline
        if deadline < self._wake_at[number]:
            self._wake_at[number] = deadline
            self.timers.at(deadline, self._wakers[number])

    def _report(self, name: str, event: Event) -> None:
        if hear := self.on_event.get(name):
            hear(event)
        if isinstance(event, MessageReceived) and event.topic:
            self.referee.observe_tunnel(
                name, event.sender, event.topic, event.data, self.timers.now
            )
        else:
            self.referee.observe(name, event, self.timers.now)

    def _record(self) -> None:
        if self.referee.observers:
            self.referee.see_batteries(self.batteries.levels)
            self.referee.see_people(self._people.disks if self._people else ())
            self.referee.see_doors(self.timers.now, self._doors.shut_leaves)
            self.referee.see_poses(self.timers.now, self.bodies.poses)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """At its usual rate, the cycle collector would walk every robot several times a second."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], 500_000), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
