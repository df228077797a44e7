"""Relay chains of TurtleBot 4s in real buildings, on the walls radio, with poses wrong by 10 cm.

./run python bench/chains.py [goals] [kills] [reach] [no_rssi] [--seeds N] [--first SEED]
"""

import argparse
import math
import random
from dataclasses import replace
from functools import partial
from statistics import fmean

import numpy as np

import building_scenarios
import teams
from building_scenarios import loaded
from harness import print_table
from multihop import Point, Scenario
from multihop.onboard.behaviours.relay.events import RoleChanged
from multihop.scenario.scenario_schema import Fault
from multihop.simulation.channel.propagation import Propagation
from multihop.world.path_planner import Planner

POWERS = {"maze": -15, "willow": 0, "rooms": -10}
RELAYS, SITES = 6, 400


def mission(name: str, seed: int, goal: list[float] | None = None, **options: object) -> dict:
    goal = goal or random.Random(f"goal {name} {seed}").choice(building_scenarios.floor_of(name))
    scenario = building_scenarios.team_in(name, seed, [{"at": 0}], POWERS[name])
    scenario["jobs"] = [{"type": "relay", "at": 3, "leaders": {"r0": [], "r7": [goal]}} | options]
    return scenario | {"duration": 900}


def relays_needed(name: str, scenario: Scenario) -> float:
    """The fewest that link the goal, by true links among random places anywhere on the floor."""
    sites = random.Random(scenario.seed).sample(building_scenarios.floor_of(name), SITES)
    places = [scenario.robots[0].at, scenario.jobs[0].goals[0], *map(Point._make, sites)]
    team = type(scenario.team)(map(str, range(len(places))))
    radio = Propagation(scenario.radio, scenario.true_world, team, scenario.seed)
    for number, place in enumerate(places):
        radio.place(number, place)
    hops, queue = {0: 0}, [0]
    for site in queue:
        for other in radio.linked_with(site, [n for n in radio.in_reach(site) if n not in hops]):
            hops[other] = hops[site] + 1
            queue.append(other)
        if 1 in hops:
            return hops[1] - 1
    return math.inf


def goal_trial(name: str, seed: int, *, has_rssi: bool = True) -> dict:
    scenario = loaded(mission(name, seed))
    if not has_rssi:
        vars(scenario)["relay_settings"] = replace(scenario.relay_settings, sensitivity=0.0)
    result = teams.Watched(scenario).run()
    figures = {"needed": relays_needed(name, scenario), "seconds": result["sim_time"]}
    return result["jobs"][0] | figures | {"collisions": result["collisions"], "seed": seed}


def report_goals(maps: list[str], seeds: range, *, has_rssi: bool = True) -> None:
    rows = []
    for name in maps:
        runs = [goal_trial(name, seed, has_rssi=has_rssi) for seed in seeds]
        servable = [run for run in runs if run["needed"] <= RELAYS]
        linked = np.average([r["linked"] for r in runs], weights=[r["seconds"] for r in runs])
        used = fmean(len(run["chain"]) - 2 for run in servable)
        jams = sum("every relay in use" not in run["reason"] for run in runs if not run["ok"])
        rows.append(
            [
                f"{name} at {POWERS[name]} dBm",
                f"{sum(run['ok'] for run in servable)} of {len(servable)}",
                f"{linked:.2%}, and at least {min(run['linked'] for run in runs):.1%}",
                f"{used:.1f} and {fmean(run['needed'] for run in servable):.1f}",
                jams,
                sum(run["collisions"] for run in runs),
            ]
        )
    header = [
        "",
        "servable goals reached",
        "linked",
        "relays: used, and the search's",
        "jams",
        "collisions",
    ]
    print_table(header, rows)


def kill_trial(seed: int, *, redundant: bool) -> bool | None:
    """Whether killing a relay unlinks the scout within 20 s. None if the chain has no relay."""
    chance = random.Random(f"kill {seed}")
    name = chance.choice(["maze", "rooms"])
    run = teams.Watched(loaded(mission(name, seed, redundant=redundant)))
    judge, kill_at = run.referee.judges[0], math.inf

    def relays() -> list[str]:
        roles = {robot: event.role for _, robot, event in run.told(RoleChanged)}
        return [robot for robot, role in roles.items() if role == "inner"]

    while judge.ok is None and run.timers.now < kill_at:
        run.run_to(run.timers.now + 1)
        run.referee.is_over(run.timers.now)
        if kill_at == math.inf and relays():
            kill_at = run.timers.now + chance.uniform(0, 60)
    if not relays():
        return None
    run.inject(Fault(run.timers.now, kill=chance.choice(relays())))
    radio, until = run.channel.propagation, run.timers.now + 20
    while run.timers.now < until:
        run.step()
        if 7 not in radio.joined_to(0, [n for n, robot in enumerate(run.robots) if robot]):
            return True
    return False


def report_kills(maps: list[str], seeds: range) -> None:
    """As many kills as there are seeds, drawing more where a chain needs no relay."""
    rows = []
    for redundant, count in ((True, len(seeds)), (False, len(seeds) // 4)):
        trials = (kill_trial(seed, redundant=redundant) for seed in range(seeds[0], 10**6))
        kills = (split for split in trials if split is not None)
        rows.append([redundant, count, sum(next(kills) for _ in range(count))])
    print_table(["`redundant`", "kills", "that unlinked the scout"], rows)


def report_reach(maps: list[str], seeds: range) -> None:
    """From one corner of the rooms towards the opposite."""
    gains = []
    for seed in seeds:
        described = mission("rooms", seed, [27.45, 1.35]) | {"duration": 600}
        for robot in described["robots"]:
            robot["at"] = [robot["at"][0] - 10.8, robot["at"][1] + 10.8]
        run = teams.Watched(scenario := loaded(described))
        run.run()
        planner, goal = Planner(scenario.true_world, scenario.body), scenario.jobs[0].goals[0]
        left = planner.distance(run.bodies.pose_of(7).point, goal)
        gains.append(planner.distance(scenario.robots[7].at, goal) - left)
    row = [f"{figure(gains):.1f}" for figure in (fmean, min, max)]
    print_table(["metres along the path", "least", "most"], [row])


PARTS = {"goals": report_goals, "kills": report_kills, "reach": report_reach}
PARTS["no_rssi"] = partial(report_goals, has_rssi=False)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first", type=int, default=1, metavar="SEED")
    parser.add_argument("--maps", nargs="+", choices=POWERS, default=list(POWERS))
    options = parser.parse_args()
    for part in options.parts:
        PARTS[part](options.maps, range(options.first, options.first + options.seeds))
