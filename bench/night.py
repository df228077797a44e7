"""Rounds with nobody there: whole nights, nights on short batteries, and the soak with batteries.

./run python bench/night.py nights|short|soak [depot|willow] [--first SEED] [--seeds N]
"""

import argparse
import multiprocessing
import time

import night_trials
from harness import print_table
from multihop import load_scenario, simulate
from multihop.experiments.soak.invariants import CheckedRun
from multihop.experiments.soak.shifts import on_batteries

SEEDS = {"nights": 1, "short": 5, "soak": 300}


def night(name: str, seed: int, hours: int, batteries: dict) -> list:
    began = time.process_time()
    run = night_trials.Night(night_trials.night_in(name, seed, hours, **batteries))
    result = run.run()
    minutes = (time.process_time() - began) / 60
    made, cut_off, missed = run.visits(result)
    harms = len(result["flat"]), f"{run.lowest:.0%}", result["collisions"], f"{run.least_gap:.3f}"
    history = "whole" if run.is_history_whole(result) else "WRONG"
    row = [name, seed, made, cut_off, len(missed), *harms, history, f"{minutes:.1f}"]
    print(*row, *missed, flush=True)
    return row


def shift(seed: int) -> tuple[int, int, int, int, int]:
    """Only a shift in which a task failed is run again without drain."""
    description = on_batteries(seed)
    run = CheckedRun(load_scenario(description))
    broken = run.check()
    done, lost = [judge.ok for judge in run.referee.judges], 0
    if not all(done):
        faults = [fault for fault in description["faults"] if "unplug" not in fault]
        steady = description | {"docks": {}, "robot": {"model": "turtlebot4"}, "faults": faults}
        lost = sum(job["ok"] > ok for job, ok in zip(simulate(steady)["jobs"], done, strict=True))
    if broken or lost:
        print(f"seed {seed}: {lost} lost", *broken, sep="; ", flush=True)
    wrongly_flat = sum("ran flat" in each for each in broken)
    return sum(done), lost, len(run.referee.flat), wrongly_flat, bool(broken)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=SEEDS)
    parser.add_argument("buildings", nargs="*", default=list(night_trials.LAYOUTS))
    parser.add_argument("--first", type=int, default=101)
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    seeds = range(options.first, options.first + (options.seeds or SEEDS[options.study]))
    with multiprocessing.Pool(options.workers) as pool:
        if options.study == "soak":
            header = [
                "tasks done",
                "lost to drain",
                "flat",
                "by a dock",
                "runs at fault",
            ]
            print_table(header, [list(map(sum, zip(*pool.map(shift, seeds, 1), strict=True)))])
            return
        terms = (8, {}) if options.study == "nights" else (2, night_trials.SHORT_BATTERIES)
        runs = [(name, seed, *terms) for name in options.buildings for seed in seeds]
        header = ["building", "seed", "made", "cut off", "missed", "flat", "lowest battery"]
        header += ["collisions", "gap to keep-out (m)", "history", "minutes"]
        print_table(header, pool.starmap(night, runs, 1))


if __name__ == "__main__":
    main()
