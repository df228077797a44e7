"""A random shift of tasks among rooms, in which robots die, reboot and are cut off, askers too."""

import random
from itertools import product
from typing import Any

Section = dict[str, Any]

_ROOM, _ROOMS, _DOOR = 4.0, 3, 1.4
_LATEST_TASK, _LATEST_ON_BATTERIES = 30.0, 400.0
_DOCK_ENDS = (0.25, -1.57), (_ROOM - 0.25, 1.57)  # a y and a heading


def shift_for(seed: int) -> Section:
    chance = random.Random(f"shift {seed}")
    spots = [[x, y] for x, y in product((0.8, 2.0, 3.2), (0.8, 2.0, 3.2))]
    places = chance.sample(spots, chance.randint(3, 5))
    robots = [{"name": f"r{number}", "at": at} for number, at in enumerate(places)]
    names = [f"r{number}" for number in range(len(robots))]
    if len(robots) > 3 and chance.random() < 0.5:
        robots[0]["model"] = "station"
    askers = names[: chance.choice([1, 1, 2])]
    jobs = [_task(chance, askers) for _ in range(chance.randint(2, 5))]
    fading = {"tx_power": chance.choice([-15, -15, -10, -5]), "sigma": 3, "static_sigma": 4}
    hardships: list[Section] = [{}, {"wall_loss": 15}, {"loss": 0.3}]
    return {
        "version": 1,
        "seed": seed,
        "duration": 1500,
        "world": {"size": [_ROOM * _ROOMS, _ROOM], "walls": _walls(chance)},
        "radio": {"range": 30, "walls": "weaken", "capacity": 250_000, "path_loss": fading}
        | chance.choice(hardships),
        "localisation": {"error": 0.1},
        "robot": {"model": "turtlebot4"},
        "robots": robots,
        "jobs": jobs,
        "faults": sorted(_faults(chance, names, jobs), key=lambda fault: fault["at"]),
    }


def on_batteries(seed: int) -> Section:
    """A longer shift with true sensors. Its docks are just enough, even if one of several fails."""
    shift, chance = shift_for(seed), random.Random(f"batteries {seed}")
    names = [robot["name"] for robot in shift["robots"]]
    for robot in shift["robots"]:
        robot["battery"] = round(chance.uniform(0.4, 1), 2)
    for at in sorted(chance.uniform(60, _LATEST_ON_BATTERIES) for _ in range(4)):
        shift["jobs"].append(_task(chance, names[:1]) | {"at": round(at, 1)})
    spots = [[2 + _ROOM * room, *end] for room in range(_ROOMS) for end in _DOCK_ENDS]
    docks = {f"d{n}": at for n, at in enumerate(chance.sample(spots, chance.randint(1, 3)))}
    if len(docks) > 1 and chance.random() < 0.5:
        shift["faults"].append({"at": round(chance.uniform(0, 200), 1), "unplug": "d0"})
    run_time = chance.choice([400, 600, 900])
    charge_time = run_time * max(len(docks) - 1, 1) / (1.5 * len(names))
    robot = shift["robot"] | {"run_time": run_time, "charge_time": round(charge_time)}
    return shift | {"robot": robot, "docks": docks, "localisation": {"source": "lidar"}}


def _walls(chance: random.Random) -> list[list[float]]:
    walls = []
    for x in (_ROOM * room for room in range(1, _ROOMS)):
        door = round(chance.uniform(0.3, _ROOM - _DOOR - 0.3), 2)
        walls += [[x, 0, x, door], [x, door + _DOOR, x, _ROOM]]
    return walls


def _task(chance: random.Random, askers: list[str]) -> Section:
    steps: list[Section] = []
    for _ in range(chance.choice([1, 1, 2])):
        x, y = (round(chance.uniform(0.6, _ROOM - 0.6), 2) for _ in "xy")
        steps.append({"go": [x + _ROOM * chance.randrange(_ROOMS), y]})
        work = {"work": "photo", "data": "x" * chance.choice([1, 500]), "seconds": 3}
        steps += chance.choice([[], [{"wait": 2}], [work], [work]])
    at, priority = round(chance.uniform(1, _LATEST_TASK), 1), chance.choice([0, 0, 1])
    return {
        "type": "task",
        "at": at,
        "from": chance.choice(askers),
        "priority": priority,
        "steps": steps,
    }


def _faults(chance: random.Random, names: list[str], jobs: list[Section]) -> list[Section]:
    """At most one robot stays dead, so that one with wheels is left."""
    faults: list[Section] = []
    for count in range(chance.randint(1, 3)):
        job = chance.choice(jobs)
        at = round(job["at"] + chance.uniform(0, chance.choice([1, 10, 40])), 2)
        robot, seconds = (
            chance.choice([job["from"], chance.choice(names)]),
            chance.choice([5, 20, 60]),
        )
        apart = chance.sample(names, chance.randint(1, len(names) // 2))
        pairs = [p for p in product(names, names) if (p[0] in apart) != (p[1] in apart)]
        kinds: list[list[Section]] = [
            [{"at": at, "reboot": robot}],
            [{"at": at, "kill": robot}, {"at": at + seconds, "reboot": robot}],
            [{"at": at, "blackout": seconds}],
            [{"at": at, "cut": list(pair), "for": seconds} for pair in pairs],
            [{"at": at, "kill": robot}],
        ]
        faults += chance.choices(kinds, [2, 2, 1, 3, 5 * (count == 0)])[0]
    return faults
