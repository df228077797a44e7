"""The share of the channel that a transfer gets along a line, and how a stop fares meanwhile.

`chain` is a scout that sends pictures as fast as it can, while it drives through a building.

./run python bench/throughput.py [line] [chain] [--seeds N] [--first SEED]
"""

import argparse
import random
from functools import partial
from itertools import pairwise, product
from statistics import fmean, median

import chains
import tasks
import teams
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.command.events import Obeyed
from multihop.onboard.network.transport.events import MessageReceived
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


def report_line(seeds: int, first: int) -> None:
    rows = []
    for case in product(CAPACITIES, LOSSES, HOPS):
        each = partial(trial, first=first, case=case)
        shares, stops = zip(*teams.on_all_cores(each, seeds), strict=True)
        figures = f"{fmean(shares):.1%}", f"{min(shares):.1%}", f"{fmean(stops):.2f}"
        rows.append([f"{case[0]:,}", f"{case[1]:.0%}", case[2], *figures, f"{max(stops):.2f}"])
    header = ["bit/s", "loss", "hops", "mean share", "least", "mean stop, s", "slowest"]
    teams.print_table(header, rows)


def chain_trial(seed: int, first: int, name: str) -> dict:
    """One message a second is offered from 3 s on, and each begins with its number."""
    scenario = chains.mission(name, first + seed)
    scenario["tunnels"] = [{"topic": "camera", "from": "r7", "to": "r0", "keep": "latest"}]
    scenario["jobs"].append(
        {"type": "publish", "from": "r7", "topic": "camera", "at": 3, "count": 900, "bytes": 20_000}
    )
    run = teams.Watched(tasks.loaded(scenario))
    relay = run.referee.judges[0]
    while relay.ok is None and not run.referee.is_over(run.timers.now):
        run.frames.clear()
        run.step()
    arrivals = run.told(MessageReceived)
    times = [3, *(time for time, _, _ in arrivals), run.timers.now]
    return relay.result() | {
        "seconds": run.timers.now - 3,
        "ages": [time - 3 - int(event.data[8:15]) for time, _, event in arrivals],
        "gap": max(later - earlier for earlier, later in pairwise(times)),
    }


def report_chain(seeds: int, first: int) -> None:
    rows = []
    for name in chains.POWERS:
        runs = teams.on_all_cores(partial(chain_trial, first=first, name=name), seeds)
        ages, gaps = [age for run in runs for age in run["ages"]], [run["gap"] for run in runs]
        seconds = sum(run["seconds"] for run in runs)
        rows.append(
            [
                name,
                f"{sum(run['ok'] for run in runs)} of {seeds}",
                f"{sum(run['linked'] * run['seconds'] for run in runs) / seconds:.1%}",
                f"{len(ages) / seconds:.2f}",
                f"{median(ages):.1f}",
                f"{median(gaps):.1f} and {max(gaps):.1f}",
            ]
        )
    header = ["", "goals reached", "linked", "pictures a second", "median age, s", "longest gap, s"]
    teams.print_table(header, rows)


if __name__ == "__main__":
    reports = {"line": (report_line, 50), "chain": (report_chain, 10)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(reports), help=", ".join(reports))
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--first", type=int, default=1000)
    options = parser.parse_args()
    for report, seeds in map(reports.__getitem__, options.parts):
        report(options.seeds or seeds, options.first)
