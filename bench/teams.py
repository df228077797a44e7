"""Seeded teams of point robots, and the answers that brute force gives about them."""

import math
import multiprocessing
import random
from pathlib import Path

import networkx as nx

from multihop.geometry import Point
from multihop.radio.settings import RadioSettings
from multihop.scenario.layout import read_layout
from multihop.scenario.scenario import Scenario
from multihop.scenario.schema import RobotEntry, RobotSection
from multihop.sim.simulator import Simulator

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
PUBLIC_LAYOUTS = {"intel_lab.txt": 6.0, "iotlab_grenoble.csv": 1.4}  # with a range that connects
RANGE = 4.0
# Frames carry 32-bit floats, so robots nearer to a tie than this are tied.
TIE = 1e-5


def side_for(robots: int, degree: float) -> float:
    """Of the square in which uniform robots have this many neighbours on average."""
    low, high = 0.0, 1.0
    for _ in range(40):
        r = (low + high) / 2
        share_in_range = math.pi * r**2 - 8 * r**3 / 3 + r**4 / 2
        low, high = (r, high) if share_in_range * (robots - 1) < degree else (low, r)
    return RANGE / low


def disk_graph(points: list[Point], radio_range: float = RANGE) -> nx.Graph:
    graph = nx.empty_graph(len(points))
    graph.add_edges_from(
        (i, j)
        for i, a in enumerate(points)
        for j, b in enumerate(points[:i])
        if math.dist(a, b) <= radio_range * (1 + 1e-9)
    )
    return graph


def scatter(chance: random.Random, count: int, side: float) -> list[Point]:
    return [Point(chance.uniform(0, side), chance.uniform(0, side)) for _ in range(count)]


def connected_team(chance: random.Random, robots: int, degree: float) -> list[Point]:
    while True:
        points = scatter(chance, robots, side_for(robots, degree))
        if nx.is_connected(disk_graph(points)):
            return points


def grid_team(chance: random.Random) -> list[Point]:
    """A connected lattice with holes, and some robots on top of each other: ties everywhere."""
    spacing = chance.choice([RANGE, RANGE / math.sqrt(2), RANGE / 2, 2.5, 1.7])
    columns, rows, holes = chance.randint(2, 8), chance.randint(2, 8), chance.choice([0, 0.2, 0.35])
    while True:
        cells = [(c, r) for c in range(columns) for r in range(rows) if chance.random() >= holes]
        points = [Point(c * spacing, r * spacing) for c, r in cells]
        if len(points) > 1 and nx.is_connected(disk_graph(points)):
            points += chance.choices(points, k=chance.randint(0, 4))
            return chance.sample(points, len(points))


def line_team(chance: random.Random) -> list[Point]:
    heading = chance.choice([0, math.pi / 2, math.pi / 4, chance.uniform(0, math.pi)])
    spacing = chance.choice([RANGE, RANGE / 2, 1.3])
    points = [Point(0, 0).moved(heading, i * spacing) for i in range(chance.randint(2, 25))]
    return chance.sample(points, len(points))


def public_team(name: str) -> list[Point]:
    return [robot.at for robot in read_layout(SHARED_DATA / "layouts" / name)]


def place_near(chance: random.Random, points: list[Point]) -> Point:
    """Inside the team, far outside it, on a robot, or halfway between two."""
    a, b = chance.choice(points), chance.choice(points)
    xs, ys = zip(*points, strict=True)
    margin = chance.choice([0, 0, 2 * RANGE, 20 * RANGE])
    anywhere = Point(*(chance.uniform(min(v) - margin, max(v) + margin) for v in (xs, ys)))
    return chance.choice([anywhere, anywhere, anywhere, a, Point((a.x + b.x) / 2, (a.y + b.y) / 2)])


def scenario_of(points: list[Point], jobs=(), radio: dict | None = None, **rest) -> Scenario:
    """Robots are named by their index."""
    rest.setdefault("robots", tuple(RobotEntry(str(i), at) for i, at in enumerate(points)))
    rest.setdefault("robot", RobotSection("point"))
    return Scenario(
        radio=RadioSettings(**{"range": RANGE} | (radio or {})), jobs=tuple(jobs), **rest
    )


def run(points: list[Point], jobs, radio: dict | None = None, **rest) -> list[dict]:
    return Simulator(scenario_of(points, jobs, radio, **rest)).run()["jobs"]


class Watched(Simulator):
    """A simulator that keeps every event and frame."""

    def __init__(self, points, jobs=(), radio=None, **rest):
        self.events, self.frames = [], []
        super().__init__(scenario_of(points, jobs, radio, **rest))
        transmit = self.channel.transmit

        def record(sender, data):
            self.frames.append(data)
            transmit(sender, data)

        self.channel.transmit = record

    def _report(self, name, event):
        self.events.append((self.timers.now, name, event))
        super()._report(name, event)

    def run_to(self, time):
        while self.timers.now < time:
            self.step()

    def do(self, robot, command):
        """Call `command(robot, now)` at once, and return what it does."""
        returned = []
        self._command(str(robot), self.timers.now, lambda *both: returned.append(command(*both)))
        self.timers.run_until(self.timers.now)
        return returned[0]

    def told(self, kind):
        return [(time, name, event) for time, name, event in self.events if isinstance(event, kind)]

    def who(self, kind):
        return [name for _, name, _ in self.told(kind)]


def is_nearest(points: list[Point], robot: str | None, place: Point) -> bool:
    least = min(math.dist(point, place) for point in points)
    return robot is not None and math.dist(points[int(robot)], place) <= least + TIE * (1 + least)


def on_all_cores(trial, seeds: int) -> list:
    with multiprocessing.Pool() as pool:
        return pool.map(trial, range(seeds), chunksize=1)


def print_table(header: list[str], rows: list[list]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
