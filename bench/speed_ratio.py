"""Trees in motion: how soon a loss is noticed, message speed, and "everyone stop".

./run python bench/speed_ratio.py [notice] [messages] [stop] [--seeds N]
"""

import argparse
import math
import random
from functools import partial
from statistics import median

import networkx as nx
import numpy as np

import teams
from multihop.basics.geometry import Point
from multihop.experiments.papers.speed_ratio import PERIOD, ROBOTS, SETTLED, swarm
from multihop.onboard.behaviours.count.events import CountProgress
from multihop.onboard.behaviours.trees.messages import Gradient
from multihop.onboard.network.link.message_speed import message_speed, papers_message_speed
from multihop.onboard.wire.frame import decode
from multihop.scenario.jobs.command import CommandJob
from multihop.scenario.jobs.count import CountJob
from multihop.scenario.jobs.wander import WanderJob
from multihop.scenario.scenario_schema import Fault, RobotSection, WorldSection


def notice_trial(seed: int, ratio: float = 0.32) -> tuple[float, int]:
    """Periods until the root misses a killed robot, and rounds in which it missed a living one."""
    victim, killed_at, until = str(1 + seed % (ROBOTS - 1)), 30 * PERIOD, 60 * PERIOD
    run = teams.Watched(
        swarm(seed, ratio, CountJob("0", until), until, faults=(Fault(killed_at, victim),))
    )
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
    largest = max(nx.connected_components(teams.disk_graph(points, 1.0)), key=len)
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
    if not nx.is_connected(teams.disk_graph([pose.point for pose in run.bodies.poses])):
        return stop_trial(seed + 1_000_000, robots)
    run = teams.Watched(points, jobs, {"loss": 0.3}, world=world, robot=model, seed=seed)
    result = run.run()
    return result["jobs"][0] | {"driven": result["driven"]}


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
    parser.add_argument("parts", nargs="*", default=["notice", "messages", "stop"])
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    if "notice" in options.parts:
        report_notice(5 * options.seeds)
    if "messages" in options.parts:
        report_messages(2 * options.seeds)
    if "stop" in options.parts:
        report_stop(10 * options.seeds)
