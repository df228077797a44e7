"""The pack in real buildings: spreading out, relaying to a fixed base, and staying linked.

./run python bench/pack.py [free] [fixed] [linked] [--maps NAME ...] [--seeds N] [--first SEED]

Six TurtleBot 4s, the base among them, with poses wrong by 10 cm. They use the walls radio, but
for `linked`, whose radio reaches 10 m through anything and loses a tenth of its frames.
"""

import argparse
import math
from statistics import median

import numpy as np

import building_scenarios
from harness import print_table
from multihop import Point, Scenario
from multihop.basics.geometry import Pose
from multihop.onboard.behaviours.explore.explorer import Explorer
from multihop.onboard.config import Team
from multihop.simulation.channel.propagation import Propagation
from multihop.simulation.judging.pack_record import reachable_floor
from multihop.simulation.lidar import SimulatedScan
from multihop.simulation.simulator import Simulator
from multihop.world.body import LIDAR_RANGE
from multihop.world.nav2_map import UNKNOWN
from multihop.world.overlay import cells_under
from pack_scenarios import scenario_in

SPOTS_APART = 0.7
UNIT_DISK = {"range": 10, "loss": 0.1, "capacity": 250_000}


def linked_spots(scenario: Scenario) -> list[Point]:
    """Where the last robot could stand, with each of the others relaying from the best place."""
    base, world = scenario.robots[0].at, scenario.true_world
    room = world.free_space(scenario.body.radius).room_at(base)
    left, bottom, right, top = room.polygon.bounds
    places = np.arange(left, right, SPOTS_APART) + 1j * np.arange(bottom, top, SPOTS_APART)[:, None]
    spots = [base, *(Point(p.real, p.imag) for p in places[room.holds_each(places)].tolist())]
    radio = Propagation(scenario.radio, world, Team(map(str, range(len(spots)))), scenario.seed)
    for number, spot in enumerate(spots):
        radio.place(number, spot)
    unlinked, last = set(range(1, len(spots))), [0]
    for _ in scenario.robots[1:]:
        senders, last = last, []
        for sender in senders:
            found = radio.linked_with(sender, [n for n in radio.in_reach(sender) if n in unlinked])
            unlinked.difference_update(found)
            last += found
    return [spot for number, spot in enumerate(spots) if number not in unlinked]


def in_sight(scenario: Scenario, places: np.ndarray, spots: list[Point]) -> np.ndarray:
    is_seen = np.zeros(len(places), bool)
    for spot in spots:
        pose = Pose(*spot)
        ranges = SimulatedScan(scenario.true_world.surfaces, [], pose, pose).ranges()
        near = np.flatnonzero(abs(places.imag - spot.y) < LIDAR_RANGE)
        offsets = places[near] - complex(*spot)
        rays = np.rint(np.angle(offsets) / math.tau * len(ranges)).astype(int) % len(ranges)
        is_seen[near] |= abs(offsets) < np.minimum(ranges[rays], LIDAR_RANGE)
    return is_seen


def trial(scenario: Scenario) -> dict:
    run = Simulator(scenario)
    result, base = run.run(), scenario.robots[0]
    (job,), grid = result["jobs"], run.robots[0].behaviour(Explorer).grid()
    floor = reachable_floor(scenario, {base.name: base.at})
    figures = result | job | {"as_free": job["true_floor"]}
    if scenario.jobs[0].fixed_base:
        reach = floor[in_sight(scenario, floor, linked_spots(scenario))]
        figures["reach"] = len(reach) / len(floor)
        figures["of_reach"] = (cells_under(grid, reach) != UNKNOWN).mean()
    return figures


def spread(runs: list[dict], key: str, form: str = ".1%") -> str:
    values = sorted(run[key] for run in runs)
    return f"{median(values):{form}} ({values[0]:{form}} to {values[-1]:{form}})"


def report(part: str, maps: list[str], seeds: range, power: float | None) -> None:
    fixed_base, changes = part == "fixed", {"radio": UNIT_DISK} if part == "linked" else {}
    shares = {"mapped": "mapped", "as_free": "marked free", "linked": "linked"}
    shares |= {"reach": "in reach", "of_reach": "mapped, of that"} if fixed_base else {}
    rows = []
    for name in maps:
        runs = [
            trial(scenario_in(name, seed, fixed_base=fixed_base, power=power, **changes))
            for seed in seeds
        ]
        parked = f"{sum(run['ok'] for run in runs)} of {len(runs)}"
        row = [name, *(spread(runs, key) for key in shares), parked]
        row += [spread(runs, "sim_time", ",.0f"), sum(run["collisions"] for run in runs)]
        rows.append([*row, f"{max(run['longest_link'] for run in runs):.2f}"])
        for seed, run in zip(seeds, runs, strict=True):
            if not run["ok"]:
                print(f"{name}, seed {seed}: {run['reason']}")
    rest = ["all parked", "time (s)", "collisions", "longest link (m)"]
    print_table(["map", *shares.values(), *rest], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["free", "fixed", "linked"])
    parser.add_argument(
        "--maps",
        nargs="+",
        default=list(building_scenarios.MAPS),
        choices=list(building_scenarios.MAPS),
    )
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first", type=int, default=101)
    parser.add_argument("--power", type=float, help="instead of each map's usual")
    options = parser.parse_args()
    for part in options.parts:
        seeds = range(options.first, options.first + options.seeds)
        report(part, options.maps, seeds, options.power)
