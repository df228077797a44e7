"""Auctions and sends on radios that are no disk, judged from true positions.

./run python bench/real_links.py [measured] [driving] [lossy] [--teams N] [--first SEED]
"""

import argparse
import math
import random
from collections import Counter
from functools import partial
from statistics import mean, median

import networkx as nx

import buildings
import teams
from multihop.basics.geometry import Point
from multihop.radios.trace import read_trace
from multihop.scenario.jobs.dispatch import DispatchJob
from multihop.scenario.jobs.send import SendJob
from multihop.scenario.jobs.wander import WanderJob
from multihop.scenario.layout import read_layout
from multihop.scenario.radio_section import PathLoss
from multihop.scenario.scenario_schema import RobotEntry, RobotSection, WorldSection
from multihop.simulation.simulator import Simulator

LINKS = teams.SHARED_DATA / "links"
ROBOTS, AUCTIONS, SENDS, SETTLED, APART = 40, 10, 5, 30, 6


class Judged(Simulator):
    """Notes who is truly nearest when each auction opens, and when its winner hears."""

    def judge(self) -> dict:
        tracks, sent, transmit = [list(self.bodies.poses)], Counter(), self.channel.transmit

        def counted(sender: int, frame: bytes) -> None:
            sent[sender] += 8 * len(frame)
            transmit(sender, frame)

        self.channel.transmit = counted
        while not self.referee.is_over(self.timers.now):
            self.step()
            tracks.append(list(self.bodies.poses))
        result, names = self.run(), self.scenario.team.robots
        for job, figures in zip(self.scenario.jobs, result["jobs"], strict=True):
            if job.type == "dispatch":
                first = round(10 * job.at)
                during = tracks[first : first + 2 + round(10 * (figures["latency"] or 0))]
                gaps = [[math.dist(pose.point, job.event) for pose in poses] for poses in during]
                winner = figures["ok"] and names.index(figures["winner"])
                figures["right"] = figures["ok"] and any(g[winner] <= min(g) + 1e-4 for g in gaps)
        return result | {"busiest": max(sent.values()) / result["sim_time"]}


def jobs_for(chance: random.Random, names: list[str], events: list[Point]) -> list:
    jobs = [
        DispatchJob(chance.choice(names), event, at=SETTLED + APART * i, drive=False)
        for i, event in enumerate(events)
    ]
    starts = (SETTLED + APART * (len(events) + i) for i in range(SENDS))
    return jobs + [SendJob(*chance.sample(names, 2), at=at) for at in starts]


def measured_team(channel: int, model: str, seed: int) -> dict:
    """Drawn until links that deliver half their frames, both ways, join it up."""
    path, chance = LINKS / f"grenoble_channel{channel}.csv", random.Random(f"{channel} {seed}")
    nodes = read_layout(LINKS / "grenoble_nodes.csv")
    good = nx.DiGraph((row.src, row.dst) for row in read_trace(path) if row.pdr >= 0.5)
    good = good.to_undirected(reciprocal=True)
    while True:
        robots = chance.sample(nodes, ROBOTS)
        graph = good.subgraph(names := [robot.name for robot in robots])
        if len(graph) == ROBOTS and nx.is_connected(graph):
            break
    xs, ys = zip(*(node.at for node in nodes), strict=True)
    events = [Point(*(chance.uniform(min(v), max(v)) for v in (xs, ys))) for _ in range(AUCTIONS)]
    radio, jobs = {"trace": str(path), "capacity": 250_000}, jobs_for(chance, names, events)
    rest = {"robots": tuple(robots), "robot": RobotSection(model), "seed": seed}
    return Judged(teams.scenario_of([], jobs, radio, **rest)).judge()


def driving_team(name: str, power: float, seed: int) -> dict:
    chance, spots = (
        random.Random(seed),
        list(map(Point._make, buildings.places_on(name, 400, seed))),
    )
    if name == "willow":  # forty robots could not cover all of it
        spots = [spot for spot in spots if math.dist(spot, (30, 32)) < 16]
    places: list[Point] = []
    for spot in spots:
        if len(places) < ROBOTS and all(math.dist(spot, other) > 0.8 for other in places):
            places.append(spot)
    names = list(map(str, range(len(places))))
    jobs = jobs_for(chance, names, chance.sample(spots, AUCTIONS))
    jobs.append(WanderJob(until=jobs[-1].at + APART, robots=tuple(names[: len(names) // 3])))
    radio = {"range": 30, "walls": "weaken", "capacity": 250_000}
    radio["path_loss"] = PathLoss(tx_power=power, sigma=3, static_sigma=4)
    world, robot = WorldSection(str(buildings.map_of(name))), RobotSection("turtlebot4")
    return Judged(
        teams.scenario_of(places, jobs, radio, world=world, robot=robot, seed=seed)
    ).judge()


def lossy_team(protocol: str, seed: int) -> dict:
    robots = tuple(RobotEntry(name, Point(x, 0)) for x, name in enumerate("abc"))
    radio = {"range": 8, "loss": 0.6, "links": (("a", "b"), ("a", "c"), ("b", "c"))}
    jobs = [
        DispatchJob("a", Point(2.5, 0), at=20 + 10 * i, drive=False, protocol=protocol)
        for i in range(25)
    ]
    return Judged(
        teams.scenario_of([], jobs, radio, robots=robots, seed=seed, duration=400)
    ).judge()


def row_of(label: str, results: list[dict]) -> list:
    jobs = [job for result in results for job in result["jobs"]]
    auctions, sends = ([j for j in jobs if j["type"] == kind] for kind in ("dispatch", "send"))
    frames = sorted(job["transmissions"] + job["overhead"] for job in auctions)
    unsaid = sum(not job["right"] and job["ok"] and not job["missing"] for job in auctions)
    return [
        label,
        f"{sum(job['right'] for job in auctions)} of {len(auctions)}",
        unsaid,
        f"{mean(frames):.0f}, {frames[int(0.95 * len(frames))]}, {frames[-1]}",
        f"{median(job['latency'] for job in auctions if job['ok']):.2f}",
        f"{sum(job['ok'] for job in sends)} of {len(sends)}",
        f"{max(result['busiest'] for result in results):,.0f}",
    ]


CASES = {
    "measured": {
        f"channel {channel}, `{model}`": partial(measured_team, channel, model)
        for channel in (26, 11)
        for model in ("turtlebot4", "point")
    },
    "driving": {
        f"{name} at {power} dBm": partial(driving_team, name, power)
        for name, power in (("maze", -5), ("maze", -15), ("willow", 0))
    },
    "lossy": {f"60% loss, `{name}`": partial(lossy_team, name) for name in ("auto", "saap")},
}


def shifted(trial, first: int, seed: int) -> dict:
    return trial(first + seed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(CASES))
    parser.add_argument("--teams", type=int, default=20)
    parser.add_argument("--first", type=int, default=1, metavar="SEED")
    options = parser.parse_args()
    rows = [
        row_of(label, teams.on_all_cores(partial(shifted, trial, options.first), options.teams))
        for part in options.parts
        for label, trial in CASES[part].items()
    ]
    header = ["radio", "nearest", "wrong, and not said", "frames: mean, 95%, most"]
    teams.print_table([*header, "median latency (s)", "sends", "the busiest robot (bit/s)"], rows)
