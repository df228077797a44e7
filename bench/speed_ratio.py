"""Broadcast trees in motion: the paper's experiment, message speed, and "everyone stop".

./run python bench/speed_ratio.py [accuracy] [notice] [messages] [stop] [--seeds N] [--plot FILE]
"""

import argparse
import math
import random
from functools import partial
from statistics import mean, median

import matplotlib.pyplot as plt
import numpy as np

import teams
from multihop.events import CountProgress
from multihop.geometry import Point
from multihop.link.message_speed import message_speed, papers_message_speed
from multihop.scenario.schema import (
    CommandJob,
    CountJob,
    Fault,
    RobotSection,
    WanderJob,
    WorldSection,
)
from multihop.tree.messages import Gradient
from multihop.wire.frame import decode

ROBOTS, SIDE, RANGE, PERIOD = 30, 2.43, 1.0, 1.0
PAPERS_MESSAGE_SPEED = 2 * RANGE / (1.4 * PERIOD)
RATIOS = (0, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64)
ROOT_AT, START_AT = Point(0.15, 0.15), Point(SIDE - 0.15, SIDE - 0.15)
SETTLED, ROUNDS = 15, 100
DETOUR = 10  # a navigator that has driven this many times the shortest way has failed


def swarm(seed: int, ratio: float, jobs: list, until: float, **rest) -> teams.Watched:
    """Robot 0 is the root, and stands in a corner. Robot 1 starts in the opposite one."""
    chance = random.Random(f"swarm {seed}")
    while True:
        points = [ROOT_AT, START_AT, *teams.scatter(chance, ROBOTS - 2, SIDE)]
        if teams.nx.is_connected(teams.disk_graph(points, RANGE)):
            break
    navigates = isinstance(jobs[0], CommandJob)
    movers = tuple(map(str, range(1 + navigates, ROBOTS)))
    return teams.Watched(
        points,
        [*jobs, WanderJob(until, robots=movers)] if ratio else jobs,
        {"range": RANGE, "beacon_period": PERIOD},
        robot=RobotSection("point", (ratio or 0.02) * PAPERS_MESSAGE_SPEED),
        world=WorldSection(size=(SIDE, SIDE)),
        duration=until,
        seed=seed,
        **rest,
    )


def counting(seed: int, ratio: float, method: str) -> tuple[float, float]:
    """The accuracies of the distances, and of the count once the first rounds are over."""
    until = (SETTLED + ROUNDS) * PERIOD
    job = swarm(seed, ratio, [CountJob("0", until, method=method)], until).run()["jobs"][0]
    counts = [count for time, count in job["estimates"] if time > SETTLED * PERIOD]
    return job["distance_accuracy"], mean(max(0, 1 - abs(n - ROBOTS) / ROBOTS) for n in counts)


def navigating(seed: int, ratio: float, method: str) -> float:
    speed = (ratio or 0.02) * PAPERS_MESSAGE_SPEED
    timeout = SETTLED * PERIOD + DETOUR * math.dist(ROOT_AT, START_AT) / speed
    job = CommandJob("0", "home", SETTLED * PERIOD, timeout, ("1",), method)
    run = swarm(seed, ratio, [job], job.at + timeout + 2 * PERIOD)
    judge = run.referee.judges[0]
    while judge.ok is None and not run.referee.is_over(run.timers.now):
        run.step()
    return judge.figures()["path_efficiency"]


def accuracy_trial(index: int) -> list[float]:
    seed, ratio = index // len(RATIOS), RATIOS[index % len(RATIOS)]
    return [
        *counting(seed, ratio, "convergecast"),
        navigating(seed, ratio, "midpoints"),
        *counting(seed, ratio, "auto"),
        navigating(seed, ratio, "auto"),
    ]


def report_accuracy(seeds: int, path: str) -> None:
    trials = np.reshape(teams.on_all_cores(accuracy_trial, seeds * len(RATIOS)), (seeds, -1, 6))
    means, errors = trials.mean(axis=0), 1.96 * trials.std(axis=0) / math.sqrt(seeds)
    measures = ("distance", "count", "navigation")
    header = ["RSR", *(f"{m}, {kind}" for m in measures for kind in ("published", "auto"))]
    cells = [[f"{row[i]:.2f}" for i in (0, 3, 1, 4, 2, 5)] for row in means]
    teams.print_table(header, [[ratio, *row] for ratio, row in zip(RATIOS, cells, strict=True)])

    figure, plots = plt.subplots(1, 3, figsize=(10, 3.3), layout="constrained", sharey=True)
    titles = ("path distance (correlation)", "head count", "navigation (path efficiency)")
    ratios = [ratio or 0.001 for ratio in RATIOS]  # as the paper draws a team that stands still
    for index, (axes, title) in enumerate(zip(plots, titles, strict=True)):
        for column, label in ((index, "as published"), (index + 3, "auto")):
            axes.errorbar(ratios, means[:, column], errors[:, column], fmt="o-", ms=4, label=label)
        axes.set(xscale="log", ylim=(0, 1.05), title=title, xlabel="robot speed ratio")
        axes.set_xticks(
            ratios[::1], [f"{r:g}" if i % 2 or not i else "" for i, r in enumerate(RATIOS)]
        )
        axes.minorticks_off()
    plots[0].set_ylabel("accuracy")
    plots[0].legend(loc="lower left")
    figure.savefig(path, dpi=110)


def notice_trial(seed: int, ratio: float = 0.32) -> tuple[float, int]:
    """Periods until the root misses a killed robot, and rounds in which it missed a living one."""
    victim, killed_at, until = str(1 + seed % (ROBOTS - 1)), 30 * PERIOD, 60 * PERIOD
    run = swarm(seed, ratio, [CountJob("0", until)], until, faults=(Fault(killed_at, victim),))
    run.run()
    rounds = [(time, set(e.silent)) for time, _, e in run.told(CountProgress) if time > SETTLED]
    last_counted = max(time for time, silent in rounds if victim not in silent)
    noticed = min((time for time, _ in rounds if time > last_counted), default=math.inf)
    return (noticed - killed_at) / PERIOD, sum(bool(silent - {victim}) for _, silent in rounds)


def report_notice(seeds: int) -> None:
    times, wrong = zip(*teams.on_all_cores(notice_trial, seeds), strict=True)
    teams.print_table(
        ["kills", "median periods to notice", "longest", "rounds that missed a living robot"],
        [[seeds, f"{median(times):.1f}", f"{max(times):.1f}", sum(wrong)]],
    )


def measured_speed(seed: int, degree: float, loss: float, length: int = 12) -> float:
    """In ranges a period: the slope of distance over the time at which a new stamp is first said.

    The team fills a strip, and its degree is that of a robot away from the edges.
    """
    chance, width = random.Random(f"strip {seed}"), 6
    robots = round(degree / math.pi * length * width)
    points = [Point(chance.uniform(0, length), chance.uniform(0, width)) for _ in range(robots)]
    largest = max(teams.nx.connected_components(teams.disk_graph(points, 1.0)), key=len)
    points = sorted((points[i] for i in largest), key=lambda p: math.dist(p, (0, width / 2)))
    radio = {"range": 1.0, "beacon_period": 1.0, "loss": loss}
    run = teams.Watched(points, [CountJob("0", 60, method="convergecast")], radio, seed=seed)
    said_at: dict[int, float] = {}
    while len(said_at) < len(points) and run.timers.now < 60:
        run.step()
        for frame in map(decode, run.frames):
            if isinstance(frame.message, Gradient):
                said_at.setdefault(frame.sender, run.timers.now)
        run.frames.clear()
    distances = [math.dist(points[0], points[robot]) for robot in said_at]
    return 1 / np.polyfit(distances, list(said_at.values()), 1)[0]


def report_messages(seeds: int) -> None:
    rows = []
    for degree, loss in [(d, 0) for d in (6, 8, 10, 15, 20, 30)] + [
        (10, 0.3),
        (10, 0.6),
        (20, 0.3),
        (20, 0.6),
    ]:
        trials = teams.on_all_cores(partial(measured_speed, degree=degree, loss=loss), seeds)
        speeds = (
            papers_message_speed(1, 1, degree),
            median(trials),
            message_speed(1, 1, degree, loss),
        )
        rows.append([degree, f"{loss:.0%}", *(f"{speed:.2f}" for speed in speeds)])
    teams.print_table(["degree", "loss", "the paper's formula", "measured", "`plan`"], rows)


def stop_trial(seed: int, robots: int = 100) -> dict:
    """Wandering robots, told to stop while their true positions are connected."""
    chance, side = random.Random(f"stop {seed}"), teams.side_for(robots, 10)
    world, model = WorldSection(size=(side, side)), RobotSection("point", 0.3)
    at, points = chance.uniform(1, 6), teams.connected_team(chance, robots, 10)
    jobs = [CommandJob(str(chance.randrange(robots)), "stop", at), WanderJob(at + 8)]
    run = teams.Watched(points, jobs, {"loss": 0.3}, world=world, robot=model, seed=seed)
    run.run_to(at + 0.3)
    if not teams.nx.is_connected(teams.disk_graph([pose.point for pose in run.bodies.poses])):
        return stop_trial(seed + 1_000_000, robots)
    run = teams.Watched(points, jobs, {"loss": 0.3}, world=world, robot=model, seed=seed)
    return run.run()["jobs"][0]


def report_stop(seeds: int) -> None:
    jobs = teams.on_all_cores(stop_trial, seeds)
    latencies = [job["latency"] for job in jobs]
    row = [seeds, sum(job["ok"] and job["obeyed"] == 100 for job in jobs)]
    teams.print_table(
        ["runs", "all 100 halted", "median seconds to the last", "longest"],
        [[*row, f"{median(latencies):.2f}", f"{max(latencies):.2f}"]],
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["accuracy", "notice", "messages", "stop"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--plot", default="docs/speed_ratio.png")
    options = parser.parse_args()
    if "accuracy" in options.parts:
        report_accuracy(options.seeds, options.plot)
    if "notice" in options.parts:
        report_notice(5 * options.seeds)
    if "messages" in options.parts:
        report_messages(2 * options.seeds)
    if "stop" in options.parts:
        report_stop(10 * options.seeds)
