"""How the redundancy level of 20 robots in a 10 km square depends on their radio's range."""

import math
import random
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

import numpy as np

from multihop.experiments import teams
from multihop.experiments.charts import panels
from multihop.experiments.study import Row, Run
from multihop.experiments.tables import grouped, markdown
from multihop.scenario.jobs.relay import RelayJob
from multihop.scenario.scenario_schema import RobotEntry, RobotSection, WorldSection
from multihop.simulation.simulator import simulate

SEEDS = 2
GROUPS = ("range",)

_ROBOTS, _SIDE, _SPEED, _DURATION = 20, 10_000, 10, 3000
# The shortest lets the two leaders stand at opposite corners.
_RANGES = (750, 1500, 2250, 3000, 4000, 5000)


def runs(seeds: int) -> list[Run]:
    return [Run({"range": reach}, seed) for reach in _RANGES for seed in range(seeds)]


def trial(settings: Row, seed: int) -> list[Row]:
    chance = random.Random(f"redundancy {seed}")
    points = teams.scatter(chance, 1, _SIDE)
    while len(points) < _ROBOTS:  # the paper starts from any connected team
        near = chance.choice(points)
        point = near.moved(chance.uniform(0, math.tau), chance.uniform(0, 0.9 * _RANGES[0]))
        if min(point) > 1 and max(point) < _SIDE - 1:
            points.append(point)
    robots = [
        RobotEntry(str(i), at, beacon_period=chance.uniform(0.2, 5)) for i, at in enumerate(points)
    ]
    leaders = {name: tuple(teams.scatter(chance, 50, _SIDE)) for name in ("0", "1")}
    scenario = teams.scenario_of(
        points,
        [RelayJob(leaders, rule="midpoint", pause=1)],
        {"range": settings["range"], "beacon_period": 5},
        robots=tuple(robots),
        robot=RobotSection("point", _SPEED),
        world=WorldSection(size=(_SIDE, _SIDE)),
        duration=_DURATION,
        seed=seed,
    )
    (job,) = simulate(scenario)["jobs"]
    figures = {key: job[key] for key in ("redundancy", "redundancy_shares", "splits")}
    return [figures | {"in_chain": len(job["chain"])}]


def present(rows: Sequence[Row], picture: Path) -> str:
    from matplotlib import colormaps

    groups = {str(reach): runs for (reach,), runs in grouped(rows, GROUPS).items()}
    shares = [np.mean([run["redundancy_shares"] for run in runs], 0) for runs in groups.values()]
    with panels(picture, 1, (7, 3.8)) as (axes,):
        below = np.zeros(len(groups))
        for tenth, heights in enumerate(100 * np.transpose(shares)):
            label, colour = f"{10 * tenth} to {10 * tenth + 10}%", colormaps["viridis"](tenth / 9)
            axes.bar(list(groups), heights, bottom=below, color=colour, label=label)
            below += heights
        axes.set(xlabel="radio range (m)", ylabel="share of the time (%)", ylim=(0, 100))
        axes.set_title(f"{_ROBOTS} robots in a 10 km square, by the midpoint rule")
        handles, labels = (each[::-1] for each in axes.get_legend_handles_labels())
        axes.legend(
            handles, labels, title="redundancy level", loc="center left", bbox_to_anchor=(1, 0.5)
        )
    lines = [
        [
            reach,
            f"{fmean(run['redundancy'] for run in runs):.1%}",
            min(run["in_chain"] for run in runs),
            sum(run["splits"] > 0 for run in runs),
        ]
        for reach, runs in groups.items()
    ]
    return markdown(
        ["range (m)", "mean redundancy", "fewest in the chain", "runs that split"], lines
    )
