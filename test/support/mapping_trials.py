"""Five robots that are put down in a building with no map, and are judged against the truth."""

import math
import random

import building_scenarios

ROBOTS, TASKS = 5, 10
HOUR = 3600


def unmapped(name: str, seed: int, model: str = "turtlebot4", **changes: object) -> dict:
    """Each faces its own way, and is told its place to 0.5 m and 0.5 rad."""
    job = {"type": "explore", "at": 3, "base": "r0", "planner": "pack", "home": True}
    settings, chance = building_scenarios.team_in(name, seed, [job]), random.Random(f"told {seed}")
    robots = []
    for robot in settings["robots"][:ROBOTS]:
        (x, y), yaw = robot["at"], chance.uniform(-math.pi, math.pi)
        gap, way = 0.5 * math.sqrt(chance.random()), chance.uniform(0, math.tau)
        told = [x + gap * math.cos(way), y + gap * math.sin(way), yaw + chance.uniform(-0.5, 0.5)]
        robots.append({"name": robot["name"], "at": [x, y], "yaw": yaw, "told": told})
    return settings | {
        "duration": 3 * HOUR,
        "world": settings["world"] | {"known": False},
        "localisation": {"source": "lidar"},
        "robot": {"model": model},
        "robots": robots,
        "jobs": [job],
        **changes,
    }
