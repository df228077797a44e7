"""One measurement for buildings.py. It prints JSON."""

import json
import sys
import time
from pathlib import Path

from multihop import Point, load_scenario, simulate
from multihop.onboard.robot import Robot
from multihop.simulation.simulator import Simulator
from multihop.world.path_planner import Planner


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


def peak_megabytes() -> float:
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


if __name__ == "__main__":
    what, path, *more = sys.argv[1:]
    print(json.dumps(globals()[what](path, *map(json.loads, more))))
