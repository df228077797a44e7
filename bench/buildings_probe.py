"""One measurement for buildings.py, of whichever release is on the path. It prints JSON."""

import importlib
import json
import math
import sys
import time
from itertools import pairwise
from pathlib import Path

import shapely

from multihop import Point, load_scenario, simulate


def find(name: str, *modules: str) -> type:
    """The first release has its own layout."""
    for module in modules:
        try:
            return getattr(importlib.import_module(f"multihop.{module}"), name)
        except ImportError:
            continue
    raise LookupError(name)


Robot = find("Robot", "onboard.robot", "robot")
Planner = find("Planner", "world.path_planner", "world.planner")
Simulator = find("Simulator", "simulation.simulator", "sim.simulator")


def speed(path: str) -> dict:
    started = time.process_time()
    scenario = load_scenario(path)
    result = simulate(scenario)
    seconds = time.process_time() - started
    return {
        "speed": len(scenario.robots) * result["sim_time"] / seconds,
        "done": sum(job["ok"] for job in result["jobs"]),
        "collisions": result["collisions"],
    }


def calls(path: str) -> dict:
    """Each robot gets a map of its own, so that none profits from what another has worked out."""
    longest = {"longest": 0.0, "calls": 0}

    def timed(method):
        def call(*arguments, **keywords):
            started = time.thread_time()
            result = method(*arguments, **keywords)
            longest["longest"] = max(longest["longest"], time.thread_time() - started)
            longest["calls"] += 1
            return result

        return call

    scenario = load_scenario(path)
    copies = {robot.name: load_scenario(path) for robot in scenario.robots}
    config_for = type(scenario).config_for
    type(scenario).config_for = lambda _, robot, boot=0: config_for(copies[robot.name], robot, boot)
    simulator = Simulator(scenario)
    for robot in simulator.robots:
        Planner(robot.config.world, robot.config.body).warm_up(scenario.robots[0].at)
    for name, method in list(vars(Robot).items()):
        if callable(method) and not name.startswith("_"):
            setattr(Robot, name, timed(method))
    simulator.run()
    return longest


def start(path: str, goal: list[float]) -> dict:
    before, started = peak_megabytes(), time.process_time()
    scenario = load_scenario(path)
    entry = scenario.robots[0]
    config = scenario.config_for(entry, 0)
    Robot(config, entry.pose)
    planner = Planner(config.world, config.body)
    planner.warm_up(entry.at)
    assert planner.plan(entry.at, Point(*goal))
    return {"seconds": time.process_time() - started, "MB": peak_megabytes() - before}


def paths(path: str, places: list[list[float]]) -> dict:
    scenario = load_scenario(path)
    planner, edge = Planner(scenario.true_world, scenario.body), scenario.true_world.ground.boundary
    ways = [planner.plan(Point(*a), Point(*b)) for a, b in pairwise(places)]
    return {
        "lengths": [sum(math.dist(*leg) for leg in pairwise(way)) for way in ways],
        "clearances": [shapely.LineString(way).distance(edge) for way in ways],
    }


def peak_megabytes() -> float:
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


if __name__ == "__main__":
    what, path, *more = sys.argv[1:]
    print(json.dumps(globals()[what](path, *map(json.loads, more))))
