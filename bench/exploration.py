"""The four chain planners on random walls and on rooms, and the pack on Nav2's depot.

./run python bench/exploration.py [planners] [speed] [links] [pack] [--seeds N] [--plot FILE.png]

The planners are run on the grid alone, through the same rules for a team move that the base uses.
"""

import argparse
import math
import random
import time
from collections import Counter
from functools import partial
from statistics import mean

import matplotlib.pyplot as plt
import numpy as np
import shapely

import teams
from multihop.explore.cells import BASE, Knowledge, edge, sides
from multihop.explore.messages import BLOCKED, STAY
from multihop.explore.planners import make_planner
from multihop.explore.team_step import TeamStep
from multihop.geometry import Point
from multihop.scenario.schema import ExploreJob, RobotSection, WorldSection
from multihop.world.nav2_map import UNKNOWN

PLANNERS = ("paper", "auto", "reference", "full_search")
LAYOUTS = (0.05, 0.1, 0.15, 0.2, "rooms")
ROBOTS, MAX_STEPS = 8, 400
CELLS = (2 * ROBOTS - 1) ** 2


def walls_of(layout: float | str, seed: int, robots: int = ROBOTS) -> set:
    """Each edge is a wall with this chance; or rooms of five by five, with a door in each side."""
    chance, area = random.Random(f"walls {layout} {seed}"), Knowledge(robots - 1)
    edges = sorted({edge(cell, side) for cell in area.cells() for side in area.exits(cell)})
    if layout != "rooms":
        return {between for between in edges if chance.random() < layout}
    partitions: dict[tuple, list] = {}
    for between in edges:
        rooms = tuple(((x + 2) // 5, (y + 2) // 5) for x, y in between)
        if rooms[0] != rooms[1]:
            partitions.setdefault(rooms, []).append(between)
    return {
        wall for side in partitions.values() for wall in chance.sample(side, max(0, len(side) - 2))
    }


def play(planner: str, walls: set, robots=ROBOTS, steps=MAX_STEPS, seed=0, solid=False) -> dict:
    known, chain = Knowledge(robots - 1), (BASE,) * robots
    plan = make_planner(planner, known, random.Random(seed), may_swap=not solid).plan
    run = {"visited": [], "chains": [chain], "slowest": 0.0}
    doubts = Counter()
    while len(run["visited"]) < steps:
        started = time.process_time()
        move = plan(chain)
        run["slowest"] = max(run["slowest"], time.process_time() - started)
        if move is None:
            break
        step = TeamStep(chain, move, known, doubts, solid=solid)
        while moves := step.next_moves():
            tried = zip(step.chain[1:], moves, strict=True)
            step.hear(
                bytes(BLOCKED * (m != STAY and edge(at, sides(at)[m]) in walls) for at, m in tried)
            )
        chain = tuple(step.chain)
        run["chains"].append(chain)
        run["visited"].append(len(known.visited))
    return run


def trial(seed: int, planner: str, layout: float | str) -> list[int]:
    """Cells entered after each move, to the limit."""
    visited = play(planner, walls_of(layout, seed), seed=seed)["visited"] or [1]
    return visited + visited[-1:] * (MAX_STEPS - len(visited))


def moves_to(share: float, visited: list[int]) -> int:
    """A run that never gets there counts as the limit."""
    return next((i + 1 for i, cells in enumerate(visited) if cells >= share * CELLS), MAX_STEPS)


def report_planners(seeds: int, plot: str) -> None:
    figure, panels = plt.subplots(
        1, len(LAYOUTS), figsize=(14, 3.3), sharey=True, layout="constrained"
    )
    rows = []
    for layout, panel in zip(LAYOUTS, panels, strict=True):
        row = [layout]
        for planner in PLANNERS:
            count = seeds if planner in PLANNERS[:2] and layout != "rooms" else max(1, seeds // 10)
            runs = teams.on_all_cores(partial(trial, planner=planner, layout=layout), count)
            panel.plot(range(1, MAX_STEPS + 1), np.mean(runs, axis=0), label=planner)
            reached = sum(run[-1] >= 0.75 * CELLS for run in runs)
            moves, cells = mean(moves_to(0.75, run) for run in runs), mean(run[-1] for run in runs)
            row.append(f"{moves:.0f} ({reached}/{count}), {cells:.0f}")
        rows.append(row)
        print(row, flush=True)
        panel.axhline(0.75 * CELLS, color="grey", linestyle=":")
        panel.set(
            title=layout if layout == "rooms" else f"wall density {layout}", xlabel="team moves"
        )
    panels[0].set(ylabel=f"cells entered, of {CELLS}", ylim=(0, CELLS + 5))
    panels[0].legend(loc="lower right")
    figure.savefig(plot, dpi=100)
    teams.print_table(["layout", *(f"`{planner}`" for planner in PLANNERS)], rows)


def report_speed() -> None:
    runs = [play("auto", walls_of(density, 0, 30), robots=30, steps=150) for density in (0.05, 0.2)]
    print(
        f"30 robots: the slowest move took {1000 * max(r['slowest'] for r in runs):.0f} ms to plan"
    )


def world_of(walls: set) -> WorldSection:
    """For cells of 1 m, with the base at the origin."""
    segments = []
    for (x, y), (other_x, other_y) in sorted(walls):
        # Every edge ends at its lower cell's upper right corner.
        segments.append((other_x - 0.5, other_y - 0.5, x + 0.5, y + 0.5))
    return WorldSection(walls=tuple(segments))


def link_trial(seed: int) -> dict:
    """Through the radio and the wheels, with the shortest range that a 1 m cell allows."""
    planner, density, wheeled = PLANNERS[seed % 4], LAYOUTS[seed // 4 % 4], seed % 5 == 0
    radio = {"range": 3.0 if wheeled else 2.55, "loss": 0.3}
    points = [Point(0, 0), *(Point(0, 0).moved(i * math.pi / 2, 0.3) for i in range(4))]
    job = ExploreJob("0", planner=planner, max_steps=25 if wheeled else 80, home=True)
    robot, world = (
        RobotSection("burger" if wheeled else "point"),
        world_of(walls_of(density, seed, 5)),
    )
    result = teams.Watched(
        points, [job], radio, world=world, robot=robot, seed=seed, duration=3000
    ).run()
    (job,) = result["jobs"]
    return job | {"share": job["longest_link"] / radio["range"], "collisions": result["collisions"]}


def report_links(seeds: int) -> None:
    runs = teams.on_all_cores(link_trial, seeds)
    counts = [sum(run[key] for run in runs) for key in ("ok", "collisions")]
    longest = f"{max(run['share'] for run in runs):.0%}"
    teams.print_table(
        ["runs", "came home", "collisions", "longest link, of range"], [[seeds, *counts, longest]]
    )
    print("Failed:", {seed: run["reason"] for seed, run in enumerate(runs) if not run["ok"]})


def seen_share(simulator) -> float:
    """Of the floor that a robot's body can get to, how much is on the pack's map."""
    scenario, grid = simulator.scenario, simulator.robots[0].explored_map()
    radius = scenario.body.radius
    room = scenario.true_world.free_space(radius).room_at(scenario.robots[0].at)
    rows, columns = np.indices(grid.cells.shape)
    xs, ys = (
        grid.origin[i] + (cells + 0.5) * grid.resolution for i, cells in enumerate((columns, rows))
    )
    return float(
        (grid.cells[shapely.contains_xy(room.polygon.buffer(radius), xs, ys)] != UNKNOWN).mean()
    )


def pack_trial(seed: int) -> list:
    start, loss = [(Point(2, 7.5), 0.0), (Point(27, 9), 0.3)][seed % 2]
    points = [start.moved(i * math.pi / 2, 0.5) for i in range(4)]
    world = WorldSection(map=str(teams.SHARED_DATA / "maps" / "depot.yaml"))
    job, robot = ExploreJob("0", planner="pack"), RobotSection("burger")
    run = teams.Watched(
        points, [job], {"loss": loss}, world=world, robot=robot, seed=seed, duration=4000
    )
    result = run.run()
    (job,) = result["jobs"]
    figures = [
        job["ok"],
        job["steps"],
        f"{result['sim_time']:.0f}",
        job["longest_link"],
        result["collisions"],
    ]
    return [f"({start.x:g}, {start.y:g})", f"{loss:.0%}", f"{seen_share(run):.1%}", *figures]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["planners", "speed", "links", "pack"])
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--plot", default="docs/exploration.png")
    options = parser.parse_args()
    if "planners" in options.parts:
        report_planners(options.seeds, options.plot)
    if "speed" in options.parts:
        report_speed()
    if "links" in options.parts:
        report_links(options.seeds)
    if "pack" in options.parts:
        header = [
            "start",
            "loss",
            "seen",
            "ended by itself",
            "moves",
            "time (s)",
            "longest link (m)",
            "collisions",
        ]
        teams.print_table(header, teams.on_all_cores(pack_trial, 2))
