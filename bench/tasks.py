"""Bursts and shifts of tasks in real buildings, against a central dispatcher.

./run python bench/tasks.py [burst] [shift] [doorways] [soak] [--seeds N] [--first SEED]

Seven TurtleBot 4s work for an eighth that asks, on the walls radio, with poses wrong by 10 cm.
"""

import argparse
import json
import math
import random
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path
from statistics import fmean, median

import networkx as nx
import numpy as np
from scipy import ndimage

import teams
from multihop import Point, Scenario, load_scenario, simulate
from multihop.experiments.soak.invariants import CheckedRun
from multihop.experiments.soak.shifts import shift_for
from multihop.simulation.simulator import Simulator
from multihop.world.moving_ai import read_moving_ai_map
from multihop.world.nav2_map import FREE, read_nav2_map
from multihop.world.path_planner import Planner

MAPS = {  # with the corner of the team's huddle, and the radio's power
    "maze": ("maze.yaml", (-3.2, 1.5), -10),
    "willow": ("willow-2010-02-18-0.10.yaml", (17.0, 34.2), 0),
    "rooms": ("room-32-32-4.map", (12.15, 14.85), -5),
}
ROBOTS, TASKS, MEAN_GAP = 8, 30, 30.0
SCALE, ROOM_FOR_A_ROBOT = 0.9, 0.35


def world_of(name: str) -> dict:
    path = teams.SHARED_DATA / "maps" / MAPS[name][0]
    return {"map": str(path)} | ({"scale": SCALE} if path.suffix == ".map" else {})


@cache
def floor_of(name: str) -> list[list[float]]:
    """The places that a TurtleBot 4 can reach from the huddle."""
    path = Path(world_of(name)["map"])
    grid = read_moving_ai_map(path, SCALE) if path.suffix == ".map" else read_nav2_map(path)
    finer = math.ceil(grid.resolution / 0.1 - 1e-6)
    free, size = np.kron(grid.cells == FREE, np.ones((finer, finer), bool)), grid.resolution / finer
    clearance = ndimage.distance_transform_edt(np.pad(free, 1))[1:-1, 1:-1]
    rooms, _ = ndimage.label(clearance * size > ROOM_FOR_A_ROBOT)
    column, row = (np.subtract(MAPS[name][1], grid.origin.point) / size).astype(int)
    cells = np.argwhere(rooms == rooms[row, column])
    return ((np.fliplr(cells) + 0.5) * size + grid.origin.point).round(3).tolist()


def team_in(name: str, seed: int, jobs: list[dict], power: float | None = None) -> dict:
    _, (x, y), usual_power = MAPS[name]
    robots = [
        {"name": f"r{i}", "at": [x + 0.9 * (i % 3), y + 0.9 * (i // 3)]}
        | {"capabilities": ["work"] if i else []}
        for i in range(ROBOTS)
    ]
    loss = {"tx_power": usual_power if power is None else power, "sigma": 3, "static_sigma": 4}
    return {
        "version": 1,
        "seed": seed,
        "duration": max(job["at"] for job in jobs) + 1500,
        "world": world_of(name),
        "radio": {"range": 30, "walls": "weaken", "capacity": 250_000, "path_loss": loss},
        "localisation": {"error": 0.1},
        "robot": {"model": "turtlebot4"},
        "robots": robots,
        "jobs": [{"type": "task", "from": "r0", "needs": ["work"]} | job for job in jobs],
    }


def workload(name: str, kind: str, seed: int, power: float | None = None) -> dict:
    """In a burst all the tasks come at once, and in a shift at random."""
    chance, at, jobs = random.Random(f"{name} {kind} {seed}"), 10.0, []
    for place in chance.sample(floor_of(name), TASKS):
        jobs.append({"at": round(at, 1), "steps": [{"go": place}]})
        at += chance.expovariate(1 / MEAN_GAP) if kind == "shift" else 0
    return team_in(name, seed, jobs, power)


def in_doorways(seed: int) -> dict:
    """A corridor with rooms off it and a dead end. The stations are few, and most are in doors."""
    chance = random.Random(f"doorways {seed}")
    corridor, door = chance.choice([0.75, 0.9, 1.2, 1.6]), chance.choice([0.7, 0.8, 0.9])
    top, doors = 3 + corridor, [chance.uniform(left + 0.7, left + 2.3) for left in (0, 3, 6)]
    edges = [0, *(x + side * door / 2 for x in doors for side in (-1, 1)), 12]
    walls = [[left, 3, right, 3] for left, right in zip(edges[::2], edges[1::2], strict=True)]
    walls += [[x, 0, x, 3] for x in (3, 6, 9)]
    stations = [[x, 3] for x in chance.sample(doors, 2)] + [[11.5, 3 + corridor / 2]]
    stations += [[chance.choice([1.5, 4.5, 7.5]), 0.8], [chance.uniform(1, 10), 3 + corridor / 2]]
    spots = [[left + x, y] for left in (0, 3, 6) for x in (0.8, 2.2) for y in (0.8, 1.9)]
    robots = [
        {"name": f"r{i}", "at": at, "capabilities": ["work"] if i else []}
        for i, at in enumerate(chance.sample(spots, chance.randint(4, 7)))
    ]
    jobs = []
    for _ in range(12):
        job: dict = {"at": round(chance.uniform(5, 90), 1), "steps": []}
        for place in chance.sample(stations, chance.choice([1, 1, 2])):
            job["steps"] += [{"go": place}, {"work": "load", "seconds": chance.choice([0, 3, 10])}]
        jobs.append(job | {"robot": chance.choice([None, *(r["name"] for r in robots[1:])])})
    world = {"size": [12, top], "walls": walls}
    return team_in("rooms", seed, jobs) | {"world": world, "robots": robots}


def at_doors_of_rooms(seed: int) -> dict:
    """The same kind of work, at five doors and dead ends of room-32-32-4."""
    chance = random.Random(f"doors {seed}")
    free = read_moving_ai_map(Path(world_of("rooms")["map"]), SCALE).cells == FREE
    centres = (np.fliplr(np.argwhere(free)) + 0.5) * SCALE
    is_in_a_wall = np.array(
        [(31 - row) % 4 == 0 or column % 4 == 0 for row, column in np.argwhere(free)]
    )
    near = [c for c in centres[is_in_a_wall].tolist() if math.dist(c, MAPS["rooms"][1]) < 7]
    stations, jobs = chance.sample(near, 4), []
    for _ in range(12):
        steps = [
            {"go": chance.choice(stations)},
            {"work": "load", "seconds": chance.choice([0, 3, 10])},
        ]
        named = chance.choice([None, *(f"r{i}" for i in range(1, ROBOTS))])
        jobs.append({"at": round(chance.uniform(5, 90), 1), "steps": steps, "robot": named})
    return team_in("rooms", seed, jobs)


def crowded(seed: int) -> dict:
    return at_doors_of_rooms(seed) if seed % 4 == 0 else in_doorways(seed)


def report_doorways(seeds: range) -> None:
    ends, failed, collisions = [], [], 0
    for seed in seeds:
        result = simulate(loaded(crowded(seed)))
        ends.append(result["sim_time"])
        collisions += result["collisions"]
        failed += [seed] * (not result["ok"])
    row = [len(ends), failed or "none", collisions, f"{median(ends):.0f} and {max(ends):.0f}"]
    header = ["runs", "seeds with a task not done", "collisions", "median and longest run (s)"]
    teams.print_table(header, [row])


def report_soak(seeds: range) -> None:
    counts, broken = Counter[str](), {}
    for seed in seeds:
        run = CheckedRun(loaded(shift_for(seed)))
        if promises := run.check():
            broken[seed] = promises
        for index, judge in enumerate(run.referee.judges):
            counts["work steps repeated"] += judge.result()["work_repeated"]
            if judge.ok:
                counts["tasks done"] += 1
            elif judge.ticket is None:
                counts["given to a dead asker"] += 1
            else:
                counts[
                    "lost with an asker that nobody had heard"
                    if index in run.unshared
                    else "under a dead robot"
                ] += 1
    teams.print_table([*counts, "promises broken"], [[*counts.values(), broken or "none"]])


def loaded(description: dict) -> Scenario:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "scenario.yaml").write_text(json.dumps(description))
        return load_scenario(path)


def central_dispatcher(scenario: Scenario) -> tuple[float, float]:
    """Its mean wait and its metres. It pairs the nearest free robot and waiting task, by path."""
    planner, speed = Planner(scenario.true_world, scenario.body), 0.9 * scenario.body.max_speed

    @cache
    def metres(start: Point, goal: Point) -> float:
        return planner.distance(start, goal) or 0.0

    robots = [(0.0, robot.at) for robot in scenario.robots if robot.capabilities]
    left = [(job.at, job.goals[0]) for job in scenario.jobs]
    waits, driven = [], 0.0
    while left:
        now = max(min(robots)[0], min(left)[0])
        pairs = [(r, t) for r in robots for t in left if r[0] <= now >= t[0]]
        robot, task = min(pairs, key=lambda pair: metres(pair[0][1], pair[1][1]))
        way = metres(robot[1], task[1])
        robots[robots.index(robot)] = now + way / speed, task[1]
        left.remove(task)
        waits.append(now + way / speed - task[0])
        driven += way
    return fmean(waits), driven


class Surveyed(Simulator):
    """Notes, every five seconds, the share of the workers that true links join to the asker."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.linked: list[float] = []

    def step(self) -> None:
        super().step()
        if round(10 * self.timers.now) % 50 == 0 and self.timers.now > self.scenario.jobs[0].at:
            radio, links = self.channel.propagation, nx.empty_graph(ROBOTS)
            for a in range(ROBOTS):  # fading leaves the median frame's chance as it is
                links.add_edges_from(
                    (a, b) for b in radio.in_reach(a) if radio.chance(a, b, 250) > 0.5
                )
            self.linked.append(len(nx.descendants(links, 0)) / (ROBOTS - 1))


def measure(name: str, kind: str, seed: int, power: float | None = None) -> dict:
    scenario = loaded(workload(name, kind, seed, power))
    run, (central_wait, central_metres) = Surveyed(scenario), central_dispatcher(scenario)
    result = run.run()
    jobs = result["jobs"]
    return {
        "done": sum(job["ok"] for job in jobs),
        "collisions": result["collisions"],
        "wait": fmean(job["wait"] if job["ok"] else result["sim_time"] for job in jobs),
        "central_wait": central_wait,
        "driven": result["driven"],
        "central_driven": central_metres,
        "frames": jobs[0]["frames"],
        "all_frames": result["frames_sent"] / len(jobs),
        "airtime": result["airtime"],
        "linked": fmean(run.linked),
        "all_linked": fmean(share == 1 for share in run.linked),
    }


def report(kind: str, maps: list[str], seeds: range, power: float | None) -> None:
    rows = []
    for name in maps:
        runs = [measure(name, kind, seed, power) for seed in seeds]
        mean = {key: fmean(run[key] for run in runs) for key in runs[0]}
        ratios = sorted(run["wait"] / run["central_wait"] for run in runs)
        rows.append(
            [
                f"{name}, {kind}",
                f"{sum(run['done'] for run in runs)} of {TASKS * len(runs)}",
                sum(run["collisions"] for run in runs),
                f"{mean['wait']:.0f} and {mean['central_wait']:.0f}",
                f"{mean['wait'] / mean['central_wait']:.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})",
                f"{mean['driven']:.0f} and {mean['central_driven']:.0f}",
                f"{mean['frames']:.0f} and {mean['all_frames']:.0f}",
                f"{mean['airtime']:,.0f}",
                f"{mean['linked']:.0%} and {mean['all_linked']:.0%}",
            ]
        )
    header = ["", "done", "collisions", "wait, ours and central (s)", "ratio", "driven (m)"]
    header += ["frames a task: the queue's, and all", "bit/s a robot", "linked: a robot, and all"]
    teams.print_table(header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["burst", "shift"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first", type=int, default=1, metavar="SEED")
    parser.add_argument("--maps", nargs="+", choices=MAPS, default=list(MAPS))
    parser.add_argument("--power", type=float, help="in dBm, instead of each map's own")
    options = parser.parse_args()
    for part in options.parts:
        chosen = range(options.first, options.first + options.seeds)
        if part == "doorways":
            report_doorways(chosen)
        elif part == "soak":
            report_soak(chosen)
        else:
            report(part, options.maps, chosen, options.power)
