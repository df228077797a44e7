"""Five robots that are put down in a building with no map, and are judged against the truth."""

import math
import random
from collections import Counter, defaultdict

import numpy as np

import building_scenarios
import laser_logs
from multihop import load_scenario
from multihop.basics.geometry import Place, Point, Pose
from multihop.onboard.behaviours.explore.explorer import Explorer
from multihop.onboard.behaviours.explore.shared_graphs import SharedGraphs, robot_of
from multihop.onboard.behaviours.tasks.events import StepReached, TaskOutcome
from multihop.onboard.behaviours.tasks.request import Step, Task
from multihop.onboard.network.replication.entries import Topic
from multihop.onboard.network.replication.messages import COPY_HEADER
from multihop.simulation.judging.pack_record import reachable_floor
from multihop.simulation.simulator import Simulator
from multihop.world.nav2_map import FREE

ROBOTS, TASKS = 5, 10
HOUR = 3600
FRAME_HEADER = 12  # bytes, as if each entry had a frame to itself


def unmapped(name: str, seed: int, model: str = "turtlebot4", **changes: object) -> dict:
    """Each faces its own way, and is told its place to 0.5 m and 0.5 rad."""
    job = {"type": "explore", "at": 3, "base": "r0", "planner": "pack", "home": True}
    settings, chance = building_scenarios.team_in(name, seed, [job]), random.Random(f"told {seed}")
    robots = []
    for robot in settings["robots"][:ROBOTS]:
        (x, y), yaw = robot["at"], chance.uniform(-math.pi, math.pi)
        gap, way = 0.5 * math.sqrt(chance.random()), chance.uniform(0, math.tau)
        told = [x + gap * math.cos(way), y + gap * math.sin(way), yaw + chance.uniform(-0.5, 0.5)]
        robots.append({"name": robot["name"], "at": [x, y], "yaw": yaw, "told": told})
    return settings | {
        "duration": 3 * HOUR,
        "world": settings["world"] | {"known": False},
        "localisation": {"source": "lidar"},
        "robot": {"model": model},
        "robots": robots,
        "jobs": [job],
        **changes,
    }


class Mapped(Simulator):
    """A run that notes where each keyframe truly was, and what each robot sent and spent."""

    def __init__(self, settings):
        self.true_poses, self.graph = {}, None  # that is the first robot's
        self.sent, self.originated = defaultdict(Counter), defaultdict(Counter)  # bytes, by minute
        self.failures, self._noted = [], {}
        super().__init__(load_scenario(settings))
        transmit = self.channel.transmit

        def count(number, frame):
            self.sent[number][self.timers.now // 60] += len(frame)
            transmit(number, frame)

        self.channel.transmit = count

    def _boot(self, number):
        super()._boot(number)
        robot = self.robots[number]
        post = robot._replica.post

        def count(key, *rest, **named):
            post(key, *rest, **named)
            if key.topic == Topic.MAP and (entry := robot._replica.entries.get(key)):
                size = len(entry.record.data) + COPY_HEADER + FRAME_HEADER
                self.originated[number][self.timers.now // 60] += size

        robot._replica.post = count

    def step(self):
        super().step()
        for number, robot in enumerate(self.robots):
            if not (robot and (worker := robot.behaviour(SharedGraphs).worker)):
                continue
            graph = worker.graph
            if number == 0 and not (self.graph and self.referee.is_over(self.timers.now)):
                self.graph = graph
            for node in range(self._noted.get(graph, 0), len(graph.keyframes)):
                name = graph.keyframes[node].id
                if robot_of(name.trajectory) == number and name not in self.true_poses:
                    offset = robot.pose.locate(graph.pose_at(node))
                    self.true_poses[name] = self.bodies.pose_of(number).compose(offset)
            self._noted[graph] = len(graph.keyframes)

    def run_to(self, end):
        while self.timers.now < end:
            self.step()

    @property
    def grid(self):
        return self.robots[0].behaviour(Explorer).grid()

    def _pairs(self):
        graph = self.graph
        nodes = np.flatnonzero(graph.parts == graph.main_part)
        return graph.poses[nodes], [self.true_poses[graph.keyframes[n].id] for n in nodes]

    def map_error(self):
        """The shares of its walls that are true, and of the reachable floor that it has."""
        grid, scenario = self.grid, self.scenario
        walls, _ = laser_logs.judge_map(
            grid, scenario.true_world, laser_logs.rigid_fit(*self._pairs())
        )
        driver = next(each for each in scenario.robots if scenario.body_for(each).radius)
        floor = self.on_the_map(reachable_floor(scenario, {driver.name: driver.at}))
        at = (floor - complex(*grid.origin.point)) / grid.resolution + (1 + 1j)
        cells = np.pad(grid.cells, 1, constant_values=-1)
        index = np.ravel_multi_index(
            (at.imag.astype(int), at.real.astype(int)), cells.shape, "clip"
        )
        return walls, (cells.take(index) == FREE).mean()

    def on_the_map(self, places):
        return laser_logs.rigid_fit(*self._pairs()[::-1])(places)

    def wrong_loops(self, sigmas=0):
        """Those that are out by over 0.5 m or 0.2 rad, and by so many of their own sigmas."""
        edges, wrong = self.graph._edges, 0
        for ends, motion, _, information, _ in edges[edges["is_loop"]]:
            a, b = (self.true_poses[self.graph.keyframes[end].id] for end in ends)
            x, y, turn = error = np.array(Pose(*motion).locate(a.locate(b)))
            is_far = math.hypot(x, y) > 0.5 or abs(turn) > 0.2
            wrong += bool(is_far and error @ information @ error > sigmas**2)
        return wrong

    def visit(self, places):
        """Gives a task at each true place, as pointed at on the map. Returns each one's miss."""
        jobs, misses, outcomes = {}, {}, {}

        def hear(number, event):
            if isinstance(event, StepReached) and event.job in jobs:
                misses[event.job] = math.dist(self.bodies.pose_of(number).point, jobs[event.job])
            elif isinstance(event, TaskOutcome):
                outcomes[event.job] = event

        for number, name in enumerate(self.scenario.team.robots):
            self.on_event[name] = lambda event, number=number: hear(number, event)
        for place in places:
            goal = self.on_the_map(complex(*place))
            task = Task((Step(Place(Point(goal.real, goal.imag))),))
            self.call(
                self.scenario.team.robots[0],
                lambda robot, now, task=task, place=place: jobs.update(
                    {robot.start(task, now): place}
                ),
            )
        end = self.timers.now + HOUR
        while len(outcomes) < len(jobs) and self.timers.now < end:
            self.step()
        self.failures = [each.reason for each in outcomes.values() if not each.ok]
        return [misses[job] if job in outcomes and outcomes[job].ok else math.inf for job in jobs]

    def places_to_visit(self, name, count=TASKS):
        chance = random.Random(f"places {name} {self.scenario.seed}")
        return chance.sample(building_scenarios.floor_of(name), count)
