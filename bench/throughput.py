"""The share of the channel that a transfer gets along a line, and how a stop fares meanwhile.

./run python bench/throughput.py [--seeds N] [--first SEED]
"""

import argparse
import random
from functools import partial
from itertools import product
from statistics import fmean

import teams
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.command.events import Obeyed
from multihop.scenario.jobs.command import CommandJob
from multihop.scenario.jobs.send import SendJob

SIZE = 32_768
CAPACITIES, LOSSES, HOPS = (57_600, 250_000), (0.0, 0.2), (1, 3, 5)


def line(robots: int) -> list[Point]:
    """Each robot hears only the next, so every second one is a hidden terminal."""
    return [Point(3.0 * i, 0) for i in range(robots)]


def share(seed: int, capacity: float, loss: float, hops: int, size: int = SIZE) -> float:
    """From the moment of asking, so the search for a route counts too."""
    job, radio = SendJob("0", str(hops), at=10, bytes=size), {"capacity": capacity, "loss": loss}
    (send,) = teams.run(line(hops + 1), [job], radio, seed=seed, duration=3000)
    return 8 * size / send["latency"] / capacity if send["ok"] else 0.0


def stop_time(seed: int, capacity: float, loss: float, hops: int) -> float:
    """Until the last of six robots has stopped. The sender, and who says stop, are drawn."""
    chance = random.Random(seed)
    first, at = chance.randrange(6 - hops), 12 + 2 * chance.random()
    ends = chance.sample([str(first), str(first + hops)], 2)
    jobs = [SendJob(*ends, at=10, bytes=10**6), CommandJob(chance.choice("05"), "stop", at)]
    run = teams.Watched(line(6), jobs, {"capacity": capacity, "loss": loss}, seed=seed)
    run.run_to(at + 5)
    stopped = [time for time, _, _ in run.told(Obeyed)]
    return max(stopped) - at if len(stopped) == 6 else float("inf")


def trial(seed: int, first: int, case: tuple[float, float, int]) -> tuple[float, float]:
    return share(first + seed, *case), stop_time(first + seed, *case)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--first", type=int, default=1000)
    options, rows = parser.parse_args(), []
    for case in product(CAPACITIES, LOSSES, HOPS):
        each = partial(trial, first=options.first, case=case)
        shares, stops = zip(*teams.on_all_cores(each, options.seeds), strict=True)
        figures = f"{fmean(shares):.1%}", f"{min(shares):.1%}", f"{fmean(stops):.2f}"
        rows.append([f"{case[0]:,}", f"{case[1]:.0%}", case[2], *figures, f"{max(stops):.2f}"])
    header = ["bit/s", "loss", "hops", "mean share", "least", "mean stop, s", "slowest"]
    teams.print_table(header, rows)
