"""A team maps a building that it has no map of, and then does tasks on that map.

./run python bench/team_map.py [buildings] [faults] [log] [--maps NAME ...] [--model MODEL]
                               [--seeds N] [--first SEED] [--keep DIR]

Five robots with true sensors, on the walls radio. bench/team_map_cost.py measures one of them.
"""

import argparse
import math
import multiprocessing
from functools import partial
from itertools import product
from pathlib import Path

import building_scenarios
import log_teams
import mapping_trials
import teams
from harness import print_table
from multihop.world.nav2_map import write_nav2_map

HEADER = [
    *("map", "seed", "ends", "time (s)", "true walls", "floor", "consistent", "unmerged"),
    *("keyframes", "loops", "wrong", "and 4 sigma out"),
    *("collisions", "tasks within 0.3 m", "worst (m)"),
    *("originates (bit/s)", "sends"),
]
APART = list(product(("r0", "r1", "r2"), ("r3", "r4")))
FAULTS = {
    "a death": [{"at": 100, "kill": "r2"}],
    "a reboot": [{"at": 100, "reboot": "r2"}],
    "ten minutes apart": [
        {"at": 20, "cut": list(pair), "for": 600} for each in APART for pair in (each, each[::-1])
    ],
    "told 3 m wrong": [],
    "put down in the next room": [],
}


def rates(minutes_by_robot: dict, seconds: float) -> str:
    """Of the busiest robot: over the whole exploration, and in its busiest minute."""
    totals = [sum(minutes.values()) / seconds for minutes in minutes_by_robot.values()]
    peaks = [max(minutes.values()) / 60 for minutes in minutes_by_robot.values()]
    return f"{8 * max(totals):,.0f} ({8 * max(peaks):,.0f})"


def trial(case: tuple[str, int, str], model: str, keep: Path | None) -> list:
    name, seed, fault = case
    settings = mapping_trials.unmapped(name, seed, model, faults=FAULTS.get(fault, []))
    if fault == "told 3 m wrong":
        robot = settings["robots"][3]
        robot["told"][:2] = robot["at"][0] + 3 * math.cos(seed), robot["at"][1] + 3 * math.sin(seed)
    elif fault == "put down in the next room":  # only room-32-32-4 has one that looks the same
        robot, way = settings["robots"][4], 3.6 * 1j**seed
        robot["at"] = [robot["at"][0] + way.real, robot["at"][1] + way.imag]
    run = mapping_trials.Mapped(settings)
    (job,), seconds = run.run()["jobs"], run.timers.now
    costs = [rates(run.originated, seconds), rates(run.sent, seconds)]
    if keep:
        write_nav2_map(keep / f"{name}-{model}-{seed}{fault}.yaml", run.grid)
    misses = run.visit(run.places_to_visit(name)) if job["is_site_map"] and not fault else []
    row = [
        *(f"{name}, {fault}" if fault else name, seed, "ok" if job["ok"] else job["cause"]),
        *(f"{seconds:,.0f}", *(f"{share:.1%}" for share in run.map_error())),
        *(f"{job['consistency'] or 0:.1%}", ", ".join(job["unmerged"])),
        *(len(run.graph.keyframes), run.graph.loops, run.wrong_loops(), run.wrong_loops(sigmas=4)),
        run.bodies.collisions,
        f"{sum(miss <= 0.3 for miss in misses)} of {len(misses)}",
        f"{max((miss for miss in misses if miss < math.inf), default=0):.2f}",
        *costs,
    ]
    print(*row, job.get("reason", ""), *run.failures, sep=" | ", flush=True)
    return row


def log_trial(seed: int) -> list:
    played = log_teams.play(teams.SHARED_DATA / "laser" / "intel.clf.bz2", seed)
    return [seed, *played.row()]


def in_processes(run_one, cases: list, processes: int | None) -> list:
    with multiprocessing.Pool(processes, maxtasksperchild=1) as pool:
        return pool.map(run_one, cases, chunksize=1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["buildings", "faults", "log"])
    maps = list(building_scenarios.MAPS)
    parser.add_argument("--maps", nargs="+", default=maps, choices=[*maps, "depot"])
    parser.add_argument("--model", default="turtlebot4")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first", type=int, default=101)
    parser.add_argument("--processes", type=int)
    parser.add_argument("--keep", type=Path, help="a folder for the maps")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    run_one = partial(trial, model=options.model, keep=options.keep)
    for part, faults in ("buildings", [""]), ("faults", FAULTS):
        if part in options.parts:
            cases = list(product(options.maps if part == "buildings" else ["rooms"], seeds, faults))
            print_table(HEADER, in_processes(run_one, cases, options.processes))
    if "log" in options.parts:
        rows = in_processes(log_trial, list(seeds), options.processes)
        print_table(["seed", *log_teams.HEADER], rows)
