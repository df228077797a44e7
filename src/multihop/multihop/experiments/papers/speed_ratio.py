"""The three accuracies against the robot speed ratio: 30 robots in a 2.43 m square, range 1 m."""

import math
import random
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from multihop.basics.geometry import Point
from multihop.experiments import teams
from multihop.experiments.charts import add_legend, panels, plot_means
from multihop.experiments.study import Row, Run
from multihop.experiments.tables import grouped, markdown, summary_of
from multihop.scenario.jobs.command import CommandJob
from multihop.scenario.jobs.count import CountJob
from multihop.scenario.jobs.wander import WanderJob
from multihop.scenario.placement import hop_counts
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import RobotSection, WorldSection
from multihop.simulation.judging.count import count_accuracy
from multihop.simulation.simulator import Simulator, simulate

SEEDS = 10
GROUPS = ("rsr", "method")

ROBOTS, SIDE, RANGE, PERIOD = 30, 2.43, 1.0, 1.0
SETTLED, ROUNDS = 15, 100

_MESSAGE_SPEED = 2 * RANGE / (1.4 * PERIOD)  # by the paper's formula, so that the ratios are its
_RATIOS = (0, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64)
_AT_REST = 0.001  # where the paper draws a team that stands still
_LONE_NAVIGATOR = 0.02  # the ratio at which it drives through such a team
_ROOT_AT, _START_AT = Point(0.15, 0.15), Point(SIDE - 0.15, SIDE - 0.15)
_DETOUR = 10  # a navigator that has driven this many times the shortest way has failed
_METHODS = {"published": ("convergecast", "midpoints"), "auto": ("auto", "auto")}
_FIGURES = {
    "distance": "path distance (correlation)",
    "count": "head count",
    "navigation": "navigation (path efficiency)",
}


def swarm(
    seed: int, ratio: float, job: CountJob | CommandJob, until: float, **rest: Any
) -> Scenario:
    """Robot 0 is the root, and stands in a corner. Robot 1 starts in the opposite one."""
    chance, points = random.Random(f"swarm {seed}"), [_ROOT_AT]
    while len(hop_counts(points, RANGE)) < ROBOTS:
        points = [_ROOT_AT, _START_AT, *teams.scatter(chance, ROBOTS - 2, SIDE)]
    movers = tuple(map(str, range(2 if isinstance(job, CommandJob) else 1, ROBOTS)))
    return teams.scenario_of(
        points,
        [job, WanderJob(until, robots=movers)] if ratio else [job],
        {"range": RANGE, "beacon_period": PERIOD},
        robot=RobotSection("point", (ratio or _LONE_NAVIGATOR) * _MESSAGE_SPEED),
        world=WorldSection(size=(SIDE, SIDE)),
        duration=until,
        seed=seed,
        **rest,
    )


def counting(seed: int, ratio: float, method: str, rounds: int = ROUNDS) -> Row:
    until = (SETTLED + rounds) * PERIOD
    job = simulate(swarm(seed, ratio, CountJob("0", until, method=method), until))["jobs"][0]
    counts = [count for time, count in job["estimates"] if time > SETTLED * PERIOD]
    accuracy = fmean(count_accuracy(count, ROBOTS) for count in counts)
    return {"distance": job["distance_accuracy"], "count": accuracy}


def navigating(seed: int, ratio: float, method: str) -> float:
    crossing = math.dist(_ROOT_AT, _START_AT) / ((ratio or _LONE_NAVIGATOR) * _MESSAGE_SPEED)
    timeout = SETTLED * PERIOD + _DETOUR * crossing
    job = CommandJob("0", "home", SETTLED * PERIOD, timeout, ("1",), method)
    simulator = Simulator(swarm(seed, ratio, job, job.at + timeout + 2 * PERIOD))
    judge = simulator.referee.judges[0]
    while judge.ok is None and not simulator.referee.is_over(simulator.timers.now):
        simulator.step()
    return float(judge.figures()["path_efficiency"])


def runs(seeds: int) -> list[Run]:
    return [
        Run({"rsr": ratio, "method": method}, seed)
        for ratio in _RATIOS
        for method in _METHODS
        for seed in range(seeds)
    ]


def trial(settings: Row, seed: int) -> list[Row]:
    ratio, (to_count, to_navigate) = settings["rsr"], _METHODS[settings["method"]]
    return [counting(seed, ratio, to_count) | {"navigation": navigating(seed, ratio, to_navigate)}]


def present(rows: Sequence[Row], picture: Path) -> str:
    summary = summary_of([row | {"rsr": row["rsr"] or _AT_REST} for row in rows], GROUPS)
    with panels(picture, len(_FIGURES)) as plots:
        for axes, (figure, title) in zip(plots, _FIGURES.items(), strict=True):
            plot_means(axes, grouped(summary, ["figure"])[figure,], "rsr", ["method"])
            axes.set(xscale="log", ylim=(0, 1.05), title=title, xlabel="robot speed ratio")
            axes.set_xticks([_AT_REST, *_RATIOS[1::2]], ["0", *map(str, _RATIOS[1::2])])
            axes.minorticks_off()
        plots[0].set_ylabel("accuracy")
        add_legend(plots[0])
    groups = grouped(rows, GROUPS)
    columns = [(figure, method) for figure in _FIGURES for method in _METHODS]
    lines = [
        [
            ratio,
            *(
                f"{fmean(r[figure] for r in groups[ratio, method]):.2f}"
                for figure, method in columns
            ),
        ]
        for ratio in _RATIOS
    ]
    return markdown(["RSR", *(f"{figure}, {method}" for figure, method in columns)], lines)
