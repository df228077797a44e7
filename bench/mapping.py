"""`multihop map` on real laser logs, on worse copies of them, and on simulated buildings.

./run python bench/mapping.py [logs] [worse] [simulated] [--log FILE ...] [--seeds N] [--keep DIR]

A log's relations are in the file beside it that ends in `.relations`.
"""

import argparse
import gc
import math
import os
import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import laser_logs
import teams
from harness import print_table
from multihop.basics.geometry import Point, Pose, path_length
from multihop.basics.slices import at_once
from multihop.experiments.log_mapping import map_from
from multihop.world.body import MODELS
from multihop.world.logs.carmen import read_carmen
from multihop.world.moving_ai import read_moving_ai_map
from multihop.world.nav2_map import read_nav2_map, write_nav2_map
from multihop.world.path_planner import Planner
from multihop.world.world import World

LOGS = [teams.SHARED_DATA / "laser" / f"{name}.clf.bz2" for name in ("intel", "mit-csail")]
BUILDINGS = {  # with where a tour starts
    "maze.yaml": (-3.2, 1.5),
    "room-32-32-4.map": (2.2, 2.2),
    "willow-2010-02-18-0.10.yaml": (17.0, 34.2),
}
LASERS = {
    "12 m": laser_logs.Laser(reach=12, noise=0.01, mount=Pose(-0.04, 0, math.pi / 2)),
    "3.5 m": laser_logs.Laser(reach=3.5, noise=0.025, mount=Pose(-0.03, 0)),
}
TOUR_METRES = 250


def name_of(log: Path) -> str:
    return log.name.partition(".")[0]


def relation_errors(log: Path, stamps: np.ndarray, poses: np.ndarray) -> list[str]:
    return [f"{error:.4f}" for error in laser_logs.relation_errors(log, stamps, poses)]


def whole_command(log: Path, folder: Path) -> list:
    out, poses = folder / f"{name_of(log)}.yaml", folder / f"{name_of(log)}.csv"
    command = [sys.executable, "-m", "multihop", "map", log, "--out", out, "--poses", poses]
    process = os.posix_spawn(sys.executable, command, os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    _, status, usage = os.wait4(process, 0)
    rows, seconds = np.loadtxt(poses, delimiter=",", skiprows=1), usage.ru_utime + usage.ru_stime
    speed, megabytes = np.ptp(rows[:, 0]) / seconds, usage.ru_maxrss * 1024 / 1e6
    errors = relation_errors(log, rows[:, 0], rows[:, 1:])
    return [
        name_of(log),
        *errors,
        f"{speed:.0f}",
        f"{megabytes:.0f}",
        os.waitstatus_to_exitcode(status),
    ]


def worse_odometry(scans: list) -> list:
    chance, pose, worse = np.random.default_rng(1), Pose(0, 0), []
    for before, scan in zip([scans[0], *scans], scans, strict=False):
        x, y, turn = before.odometry.locate(scan.odometry)
        distance = math.hypot(x, y)
        slip, swerve = chance.normal(0, [0.03, 0.06]) * math.sqrt(distance)
        pose = pose.compose(Pose(1.05 * x + slip, y, 1.08 * turn + 0.05 * distance + swerve))
        worse.append(scan._replace(odometry=pose))
    return worse


def fewer_rays(scans: list) -> list:
    """A ray every 2 degrees, over 140."""
    stride = round(math.radians(2) / scans[0].angle_step)
    first, step = scans[0].first_angle + math.radians(20), math.radians(2)
    return [
        each._replace(ranges=each.ranges[::stride][10:81], first_angle=first, angle_step=step)
        for each in scans
    ]


def short_range(scans: list) -> list:
    return [
        each._replace(ranges=np.where(each.ranges < 3.5, each.ranges, np.inf)) for each in scans
    ]


def off_centre(scans: list) -> list:
    """The wheels are 0.3 m behind the lidar and 0.1 m to its left, and the log does not say so."""
    return [each._replace(odometry=each.odometry.compose(Pose(-0.3, 0.1))) for each in scans]


def verdict(made) -> str:
    if any(doubt.is_grave for doubt in made.doubts):
        return "gravely"
    return "mildly" if made.doubts else "no"


def timed(work) -> tuple:
    """The result, and the longest slice in milliseconds of processor time."""
    longest = 0.0
    gc.freeze()  # the recording is no part of a robot's heap
    while True:
        start = time.thread_time()
        try:
            next(work)
        except StopIteration as done:  # the last slice only lists a log's poses
            return done.value, f"{1000 * longest:.0f}"
        longest = max(longest, time.thread_time() - start)


def worse_copies(log: Path, folder: Path):
    scans = read_carmen(log).scans
    stamps = np.array([each.stamp for each in scans])
    for spoil in worse_odometry, fewer_rays, short_range, off_centre:
        made, longest = timed(map_from(spoil(scans), 0.05))
        write_nav2_map(folder / f"{name_of(log)}-{spoil.__name__}.yaml", made.grid)
        errors = relation_errors(log, stamps, np.array(made.poses))
        change = spoil.__name__.replace("_", " ")
        yield [name_of(log), change, *errors, longest, verdict(made)]


def tour(world: World, start: tuple, seed: int) -> list[Pose]:
    planner, chance = Planner(world, MODELS["turtlebot4"]), random.Random(seed)
    left, bottom, right, top = world.ground.bounds
    route = [Point(*start)]
    while path_length(route) < TOUR_METRES:
        goal = Point(chance.uniform(left, right), chance.uniform(bottom, top))
        if world.clearance(goal) > 0.35:
            route += (planner.plan(route[-1], goal) or [])[1:]
    return laser_logs.drive(route)


def simulated(building: str, seeds: range, folder: Path):
    path = teams.SHARED_DATA / "maps" / building
    grid = read_nav2_map(path) if path.suffix == ".yaml" else read_moving_ai_map(path, 0.9)
    world, name = World.from_grid(grid), building.split(".")[0].split("-")[0]
    for seed in seeds:
        truth = tour(world, BUILDINGS[building], seed)
        for reach, laser in LASERS.items():
            made = at_once(map_from(laser_logs.record(world, truth, laser, seed=seed), 0.05))
            write_nav2_map(folder / f"{name}-{laser.reach:g}-{seed}.yaml", made.grid)
            errors = laser_logs.position_errors(made.poses, truth)
            walls, _ = laser_logs.judge_map(
                made.grid, world, laser_logs.rigid_fit(made.poses, truth)
            )
            figures = f"{errors.mean():.3f}", f"{errors.max():.2f}", f"{walls:.1%}"
            yield [name, reach, seed, *figures, verdict(made)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["logs", "worse", "simulated"])
    parser.add_argument("--log", type=Path, nargs="+", default=LOGS)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder for the maps")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, errors = options.keep or Path(scratch), ["mean error (m)", "loop relations (m)"]
        folder.mkdir(exist_ok=True)
        if "logs" in options.parts:
            rows = [whole_command(log, folder) for log in options.log]
            print_table(["log", *errors, "times real time", "MB", "exit status"], rows)
        if "worse" in options.parts:
            rows = [row for log in options.log for row in worse_copies(log, folder)]
            print_table(["log", "with", *errors, "longest slice (ms)", "doubted"], rows)
        if "simulated" in options.parts:
            seeds = range(101, 101 + options.seeds)
            rows = [row for each in BUILDINGS for row in simulated(each, seeds, folder)]
            header = [
                "building",
                "lidar",
                "seed",
                "mean error (m)",
                "most",
                "true walls",
                "doubted",
            ]
            print_table(header, rows)
