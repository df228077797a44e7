"""Wheeled robots in real buildings, on the walls radio.

./run python bench/buildings.py [speed] [calls] [start] [--seeds N] [--maps NAME ...]

Each measurement is a process of its own, in processor time.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np
from scipy import ndimage

import teams
from harness import print_table
from multihop.world.nav2_map import FREE, read_nav2_map, write_nav2_map

MAPS = {  # with the corner of the team's huddle, and the radio's power
    "maze": ("maze.yaml", (-3.2, 1.5), -10),
    "willow": ("willow-2010-02-18-0.10.yaml", (17.0, 34.2), 0),
}
ROBOTS, ROOM_FOR_A_ROBOT = 8, 0.35


def map_of(name: str) -> Path:
    return teams.SHARED_DATA / "maps" / MAPS[name][0]


def places_on(name: str, count: int, seed: int) -> list[list[float]]:
    """At random, on the floor that a TurtleBot 4 can reach from the huddle."""
    grid = read_nav2_map(map_of(name))
    clearance = ndimage.distance_transform_edt(np.pad(grid.cells == FREE, 1))[1:-1, 1:-1]
    rooms, _ = ndimage.label(clearance * grid.resolution > ROOM_FOR_A_ROBOT)
    column, row = (np.subtract(MAPS[name][1], grid.origin.point) / grid.resolution).astype(int)
    cells = random.Random(seed).sample(np.argwhere(rooms == rooms[row, column]).tolist(), count)
    return ((np.fliplr(cells) + 0.5) * grid.resolution + grid.origin.point).round(3).tolist()


def mission(name: str, kind: str, seed: int) -> dict:
    _, (x, y), power = MAPS[name]
    robots = [
        {"name": f"r{i}", "at": [x + 0.9 * (i % 3), y + 0.9 * (i // 3)]} for i in range(ROBOTS)
    ]
    radio = {"range": 30, "walls": "weaken", "wall_loss": 6, "capacity": 250_000}
    radio["path_loss"] = {"tx_power": power, "sigma": 3, "static_sigma": 4}
    places, explore = places_on(name, 12, seed), {"type": "explore", "at": 3, "base": "r4"}
    dispatch = {"type": "dispatch", "from": "r0", "cost": "path", "wait": 300}
    duration, jobs = {
        "wander": (60, [{"type": "wander", "until": 60}]),
        "dispatch": (
            240,
            [dispatch | {"at": 5 + 15 * i, "event": p} for i, p in enumerate(places)],
        ),
        "relay": (120, [{"type": "relay", "at": 3, "leaders": {"r0": [], "r7": places[:3]}}]),
        "chain": (400, [explore | {"chain": ["r0", "r1", "r2", "r3", "r5"]}]),
        "pack": (400, [explore | {"planner": "pack", "chain": ["r0", "r1", "r2", "r3", "r5"]}]),
    }[kind]
    if jobs[0]["type"] == "explore":
        radio, robots = {"range": 6, "loss": 0.1, "capacity": 250_000}, robots[:6]
    scenario = {"version": 1, "seed": seed, "duration": duration, "robot": {"model": "turtlebot4"}}
    return scenario | {
        "world": {"map": str(map_of(name))},
        "radio": radio,
        "robots": robots,
        "jobs": jobs,
    }


def measure(what: str, scenario: dict, *more: object) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "scenario.yaml")).write_text(json.dumps(scenario))
        command = [sys.executable, Path(__file__).with_name("buildings_probe.py"), what, path]
        return json.loads(subprocess.check_output([*command, *map(json.dumps, more)]))


def report_speed(maps: list[str], seeds: range) -> None:
    """In robot-seconds for each second of processor time, reading the map included."""
    rows = []
    for name, kind in product(maps, ("wander", "dispatch", "relay")):
        runs = [measure("speed", mission(name, kind, seed)) for seed in seeds]
        totals = [sum(run[figure] for run in runs) for figure in ("done", "collisions")]
        rows.append([name, kind, f"{median(run['speed'] for run in runs):.0f}", *totals])
    print_table(["map", "mission", "speed", "jobs done", "collisions"], rows)


def report_calls(maps: list[str], seeds: range) -> None:
    """The longest single call into any robot, after start-up."""
    rows = []
    for name, kind in product(maps, ("dispatch", "relay", "chain", "pack")):
        longest = max(measure("calls", mission(name, kind, seed))["longest"] for seed in seeds)
        rows.append([name, kind, f"{1e3 * longest:.1f}"])
    print_table(["map", "mission", "longest call (ms)"], rows)


def report_start(maps: list[str], seeds: range) -> None:
    """One robot reads the map, gets ready, and plans a first path; and the same on ten copies."""
    rows = []
    for name, copies in product(maps, ((1, 1), (2, 5))):
        grid, scenario = read_nav2_map(map_of(name)), mission(name, "wander", 1)
        cells = np.tile(grid.cells, copies)
        with tempfile.TemporaryDirectory() as folder:
            write_nav2_map(path := Path(folder, "map.yaml"), replace(grid, cells=cells))
            scenario["world"]["map"] = str(path)
            runs = [measure("start", scenario, places_on(name, 1, 1)[0]) for _ in seeds]
        figures = [median(run[figure] for run in runs) for figure in ("seconds", "MB")]
        rows.append([name, f"{cells.size:,}", *(f"{figure:.3g}" for figure in figures)])
    print_table(["map", "cells", "seconds", "MB"], rows)


PARTS = {"speed": report_speed, "calls": report_calls, "start": report_start}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first", type=int, default=1, metavar="SEED")
    parser.add_argument("--maps", nargs="+", choices=MAPS, default=list(MAPS))
    options = parser.parse_args()
    for part in options.parts:
        PARTS[part](options.maps, range(options.first, options.first + options.seeds))
