"""What grows: a robot's memory over a day, and the cost of a map with its size.

./run python bench/growth.py [day] [maps] [--hours N]
"""

import argparse
import multiprocessing
import random
import resource
import tempfile
import time
from pathlib import Path

import numpy as np

import teams
from multihop.basics.geometry import Point
from multihop.experiments.soak.memory_use import footprint
from multihop.onboard.behaviours.auction.protocols import Dispatch
from multihop.onboard.behaviours.command.request import Command
from multihop.onboard.behaviours.count.request import Count
from multihop.onboard.behaviours.relay.request import Relay
from multihop.onboard.behaviours.send import Send
from multihop.scenario.scenario_schema import WorldSection
from multihop.simulation.simulator import Simulator
from multihop.world.body import MODELS
from multihop.world.nav2_map import OccupancyGrid, read_nav2_map, write_nav2_map
from multihop.world.path_planner import Planner
from multihop.world.world import World


def report_day(hours: int) -> None:
    """Five robots at 10% loss, none ever rebooted, with a job of some kind every minute."""
    chance = random.Random(1)
    scenario = teams.scenario_of(
        teams.scatter(chance, 5, 5.0),
        radio={"loss": 0.1},
        world=WorldSection(size=(5, 5)),
        duration=1e9,
    )
    run, sizes = Simulator(scenario), {}
    run.referee.observe = run.referee.hear = lambda *news: None
    for minute in range(60 * hours):
        (place,), name, other = teams.scatter(chance, 1, 4.0), *chance.sample("01234", 2)
        commands = [
            lambda robot, now, place=place: robot.start(
                Dispatch(place, chance.choice(["auto", "saap"])), now
            ),
            lambda robot, now, other=other: robot.start(Send(other, bytes(400)), now),
            lambda robot, now: robot.start(Count(duration=5), now),
            lambda robot, now: robot.start(Command("resume"), now),
            lambda robot, now, n=name, o=other, p=place: robot.start(
                Relay({n: [], o: [p]}, hold=False), now
            ),
        ]
        run._command(name, run.timers.now, chance.choices(commands, [8, 8, 2, 1, 1])[0])
        for _ in range(600):
            run.step()
        if minute % 10 == 9:
            sizes.setdefault(1 + minute // 60, []).append(max(map(footprint, run.robots)))
    shown = [hour for hour in sizes if hour in (1, 2, 4, 8, 12, 16, 20, hours)]
    teams.print_table(
        ["hour", *shown], [["largest robot (kB)", *(max(sizes[h]) // 1000 for h in shown)]]
    )


def map_cost(path: Path) -> tuple[float, float]:
    """To read it, and to plan a first path of the same length whatever its size."""
    before, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    world = World.from_grid(read_nav2_map(path))
    assert Planner(world, MODELS["burger"]).plan(Point(2, 7.5), Point(18, 4))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - began, (peak - before) / 1024


def report_maps() -> None:
    depot, rows = read_nav2_map(teams.SHARED_DATA / "maps" / "depot.yaml"), []
    for across, up in ((1, 1), (5, 2), (10, 10)):
        cells = np.tile(depot.cells, (up, across))
        with (
            tempfile.TemporaryDirectory() as folder,
            multiprocessing.get_context("spawn").Pool(1) as pool,
        ):
            write_nav2_map(
                path := Path(folder, "m.yaml"), OccupancyGrid(cells, depot.resolution, depot.origin)
            )
            seconds, megabytes = pool.apply(map_cost, [path])
        rows.append([across * up, f"{cells.size:,}", f"{seconds:.2f}", f"{megabytes:.0f}"])
    teams.print_table(["depots", "cells", "seconds", "MB"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["day", "maps"])
    parser.add_argument("--hours", type=int, default=24)
    options = parser.parse_args()
    if "day" in options.parts:
        report_day(options.hours)
    if "maps" in options.parts:
        report_maps()
