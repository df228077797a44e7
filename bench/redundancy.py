"""The paper's experiment: how the redundancy level of 20 robots depends on their radio's range.

./run python bench/redundancy.py [--seeds N] [--rule midpoint|guarded] [--plot FILE.png]
"""

import argparse
import random
from functools import partial

import matplotlib.pyplot as plt
import numpy as np

import teams
from multihop.scenario.schema import RelayJob, RobotEntry, RobotSection, WorldSection

ROBOTS, SIDE, SPEED, DURATION = 20, 10_000, 10, 3000
# The shortest lets the two leaders stand at opposite corners.
RANGES = (750, 1500, 2250, 3000, 4000, 5000)


def trial(index: int, rule: str) -> dict:
    seed, radio_range = index // len(RANGES), RANGES[index % len(RANGES)]
    chance = random.Random(f"redundancy {seed}")
    points = teams.scatter(chance, 1, SIDE)
    while len(points) < ROBOTS:  # the paper starts from any connected team
        point = chance.choice(points).moved(
            chance.uniform(0, 6.283), chance.uniform(0, 0.9 * RANGES[0])
        )
        if min(point) > 1 and max(point) < SIDE - 1:
            points.append(point)
    robots = [
        RobotEntry(str(i), at, beacon_period=chance.uniform(0.2, 5)) for i, at in enumerate(points)
    ]
    leaders = {name: tuple(teams.scatter(chance, 50, SIDE)) for name in ("0", "1")}
    (result,) = teams.run(
        points,
        [RelayJob(leaders, rule=rule, pause=1)],
        {"range": radio_range, "beacon_period": 5},
        robots=tuple(robots),
        robot=RobotSection("point", SPEED),
        world=WorldSection(size=(SIDE, SIDE)),
        duration=DURATION,
        seed=seed,
    )
    return result


def plot(shares: np.ndarray, title: str, path: str) -> None:
    figure, axes = plt.subplots(figsize=(7, 3.8), layout="constrained")
    below = np.zeros(len(RANGES))
    for tenth, colour in enumerate(plt.cm.viridis(np.linspace(0, 1, 10))):
        label = f"{10 * tenth} to {10 * tenth + 10}%"
        axes.bar(list(map(str, RANGES)), shares[:, tenth], bottom=below, color=colour, label=label)
        below += shares[:, tenth]
    axes.set(xlabel="radio range (m)", ylabel="share of the time (%)", ylim=(0, 100), title=title)
    axes.legend(title="redundancy level", loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--rule", default="midpoint")
    parser.add_argument("--plot", default="docs/redundancy.png")
    options = parser.parse_args()
    trials = teams.on_all_cores(partial(trial, rule=options.rule), options.seeds * len(RANGES))
    by_range = [trials[index :: len(RANGES)] for index in range(len(RANGES))]
    shares = 100 * np.array(
        [np.mean([r["redundancy_shares"] for r in runs], 0) for runs in by_range]
    )
    plot(shares, f"{ROBOTS} robots in a 10 km square, rule: {options.rule}", options.plot)
    rows = [
        [
            radio_range,
            f"{np.mean([r['redundancy'] for r in runs]):.1%}",
            min(len(r["chain"]) for r in runs),
            sum(r["splits"] > 0 for r in runs),
        ]
        for radio_range, runs in zip(RANGES, by_range, strict=True)
    ]
    teams.print_table(
        ["range (m)", "mean redundancy", "fewest in the chain", "runs that split"], rows
    )
