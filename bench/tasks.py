"""Bursts and shifts of tasks in real buildings, against a central dispatcher.

./run python bench/tasks.py [burst] [shift] [doorways] [--seeds N] [--first SEED] [--maps NAME ...]

Seven TurtleBot 4s work for an eighth that asks, on the walls radio, with poses wrong by 10 cm.
"""

import argparse
import json
import math
import random
import tempfile
from functools import cache
from pathlib import Path
from statistics import fmean

import numpy as np
from scipy import ndimage

import teams
from multihop import Point, Scenario, load_scenario, simulate
from multihop.world.moving_ai import read_moving_ai_map
from multihop.world.nav2_map import FREE, read_nav2_map
from multihop.world.path_planner import Planner

MAPS = {  # with the corner of the team's huddle, and the radio's power
    "maze": ("maze.yaml", (-3.2, 1.5), -10),
    "willow": ("willow-2010-02-18-0.10.yaml", (17.0, 34.2), 0),
    "rooms": ("room-32-32-4.map", (11.25, 15.75), -5),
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


def measure(name: str, kind: str, seed: int, power: float | None = None) -> dict:
    scenario = loaded(workload(name, kind, seed, power))
    result, (central_wait, central_metres) = simulate(scenario), central_dispatcher(scenario)
    jobs = result["jobs"]
    return {
        "done": sum(job["ok"] for job in jobs),
        "collisions": result["collisions"],
        "wait": fmean(job["wait"] if job["ok"] else result["sim_time"] for job in jobs),
        "central_wait": central_wait,
        "driven": result.get("driven", 0),
        "central_driven": central_metres,
        "frames": jobs[0]["frames"],
        "all_frames": result["frames_sent"] / len(jobs),
        "airtime": result["airtime"],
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
            ]
        )
    header = ["", "done", "collisions", "wait, ours and central (s)", "ratio", "driven (m)"]
    teams.print_table([*header, "frames a task: the queue's, and all", "bit/s a robot"], rows)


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
        report(part, options.maps, chosen, options.power)
