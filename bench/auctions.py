"""What each auction protocol costs, and how often it picks the nearest robot.

./run python bench/auctions.py [--seeds N]
"""

import argparse
import math
import random
from functools import partial
from statistics import mean

import networkx as nx

import teams
from multihop.scenario.schema import DispatchJob

VARIANTS = {
    "`sap`": {"protocol": "sap"},
    "`saap`": {"protocol": "saap"},
    "`k-sap`, k = 3": {"protocol": "k-sap", "k": 3},
    "`k-saap`, k = 3": {"protocol": "k-saap", "k": 3},
    "`rft`": {"protocol": "rft"},
    "`auto`": {"protocol": "auto"},
    "`k-sapg`, k = 3": {"protocol": "k-sapg", "k": 3},
    "`k-saapg`, k = 3": {"protocol": "k-saapg", "k": 3},
    "`k-aap`, k = 2": {"protocol": "k-aap", "k": 2},
    "`saap`, backbone": {"protocol": "saap", "backbone": True},
    "`saap`, deadline 0.25 s": {"protocol": "saap", "deadline": 0.25},
}


def trial(seed: int, degree: float, loss: float, variants: list[str]) -> dict[str, dict]:
    """One connected team of 100, one collector and one event, under each protocol in turn."""
    chance = random.Random(f"auctions {seed} {degree}")
    points = teams.connected_team(chance, 100, degree)
    (event,) = teams.scatter(chance, 1, teams.side_for(100, degree))
    collector = chance.randrange(len(points))
    jobs = [
        DispatchJob(str(collector), event, at=5 + turn / 4, drive=False, **VARIANTS[name])
        for turn, name in enumerate(variants)
    ]
    results = teams.run(points, jobs, {"loss": loss}, seed=seed)
    nearest = min(range(len(points)), key=lambda robot: math.dist(points[robot], event))
    floor = nx.shortest_path_length(teams.disk_graph(points), collector, nearest)
    return {
        name: job | {"nearest": teams.is_nearest(points, job["winner"], event), "floor": floor}
        for name, job in zip(variants, results, strict=True)
    }


def report(seeds: int, degree: float, loss: float, variants: list[str]) -> None:
    trials = teams.on_all_cores(partial(trial, degree=degree, loss=loss, variants=variants), seeds)
    floor = mean(each[variants[0]]["floor"] for each in trials)
    print(f"Degree {degree}, loss {loss:.0%}, {seeds} teams; shortest path {floor:.1f} hops\n")

    def row(name: str) -> list:
        runs = [each[name] for each in trials]
        counts = [f"{mean(r[key] for r in runs):.1f}" for key in ("transmissions", "overhead")]
        latency = mean(r["latency"] for r in runs if r["ok"])
        return [name, f"{mean(r['nearest'] for r in runs):.1%}", *counts, f"{latency:.2f}"]

    header = ["protocol", "nearest", "transmissions", "overhead", "latency (s)"]
    teams.print_table(header, [row(name) for name in variants])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000)
    seeds = parser.parse_args().seeds
    report(seeds, 10, 0.0, list(VARIANTS)[:6])
    report(seeds // 10, 10, 0.0, list(VARIANTS)[6:])
    report(seeds // 2, 10, 0.3, ["`saap`", "`auto`"])
