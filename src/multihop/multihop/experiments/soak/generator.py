"""A random scenario for each seed, as the file that a user could have written."""

import math
import random
from itertools import combinations
from typing import Any

from multihop.basics.geometry import Point
from multihop.experiments.soak.pairs import pair_for
from multihop.experiments.soak.shifts import on_batteries, shift_for
from multihop.onboard.behaviours.auction.protocols import PROTOCOLS

Section = dict[str, Any]

_SIDE = 12.0
_APART = 0.45
_A_SHIFT_EVERY, _A_PAIR_EVERY, _BATTERIES_EVERY = 5, 4, 35


def scenario_for(seed: int) -> Section:
    if seed % _A_SHIFT_EVERY == 0:
        return shift_for(seed) if seed % _BATTERIES_EVERY else on_batteries(seed)
    return pair_for(seed) if seed % _A_PAIR_EVERY == 0 else _Generator(seed).scenario()


class _Generator:
    def __init__(self, seed: int) -> None:
        chance = self._chance = random.Random(f"soak {seed}")
        self._seed = seed
        self._theme = chance.choices(["tasks", "relay", "explore", "mixed"], [8, 5, 2, 5])[0]
        self._is_wheeled = chance.random() < 0.3
        self._range = 3.0
        count = chance.randint(3, 4 if self._is_wheeled or self._theme == "explore" else 8)
        self._names = [f"r{number}" for number in range(count)]
        self._places = [Point(_SIDE / 2, _SIDE / 2)]
        spread = 1.0 if self._theme == "explore" or self._is_wheeled else 0.8 * self._range
        while len(self._places) < count:
            place = self._near(chance.choice(self._places), spread)
            if all(math.dist(place, other) > _APART for other in self._places):
                self._places.append(place)

    def scenario(self) -> Section:
        chance = self._chance
        radio: Section = {"range": self._range, "loss": chance.choice([0, 0.1, 0.3, 0.5])}
        radio |= chance.choice([{}, {}, {}, {"capacity": 250_000}, {"delay": 0.03}])
        radio |= self._propagation()
        scenario = {
            "version": 1,
            "seed": self._seed,
            "duration": 60 if self._theme in ("relay", "explore") else 900,
            "world": {"size": [_SIDE, _SIDE], "walls": self._walls()},
            "radio": radio,
            "robot": self._model(),
            "auction": {"lease": chance.choice([3, 10]), "on_partition": "stop"},
            "robots": [
                {"name": n, "at": list(at)} for n, at in zip(self._names, self._places, strict=True)
            ],
            "jobs": (jobs := self._jobs()),
            "faults": sorted(
                (self._fault(jobs) for _ in range(chance.randint(0, 3))), key=lambda f: f["at"]
            ),
        }
        if self._is_wheeled and self._theme in ("tasks", "relay"):
            scenario["localisation"] = {"error": chance.choice([0, 0.03, 0.1])}
        return scenario | chance.choice(
            [{}, {}, {}, {"roll_call": True}, {"governor": {"rsr": 0.05}}]
        )

    def _propagation(self) -> Section:
        """Mostly no disk. The paper's explorer needs a radio that walls do not affect."""
        chance, may_explore = self._chance, self._theme in ("explore", "mixed")
        walls = {"walls": "ignore" if may_explore else chance.choice(["weaken", "block"])}
        fading = {"tx_power": chance.choice([-24, -18]), "sigma": 3, "static_sigma": 4}
        fading |= chance.choice([{}, {"correlation": 2}])
        pairs = [list(pair) for pair in combinations(self._names, 2)]
        kinds: list[Section] = [
            {},
            {"links": pairs},  # a disk that does not say so, as on hardware
            walls | {"links": pairs},
            walls
            | {"range": 2 * self._range, "loss": chance.choice([0, 0.2]), "path_loss": fading},
            {"range": 2 * _SIDE, "path_loss": {"tx_power": 5, "sigma": 3}},  # so leases are short
        ]
        is_tasks = self._theme == "tasks"
        return chance.choices(kinds, [2, 1, 2, 4 * (self._theme != "explore"), 3 * is_tasks])[0]

    def _model(self) -> Section:
        if not self._is_wheeled:
            return {"model": "point", "max_speed": self._chance.choice([0.3, 0.6, 1.0])}
        may_explore = self._theme in ("explore", "mixed")  # in cells too small for a larger robot
        return {"model": "burger" if may_explore else self._chance.choice(["waffle", "turtlebot4"])}

    def _near(self, place: Point, reach: float) -> Point:
        while True:
            turn, gap = self._chance.uniform(0, math.tau), self._chance.uniform(0.3, 1) * reach
            x, y = (round(value, 2) for value in place.moved(turn, gap))
            if 0.6 < x < _SIDE - 0.6 and 0.6 < y < _SIDE - 0.6:
                return Point(x, y)

    def _walls(self) -> list[list[float]]:
        """At most one, and clear of every robot, so that nothing is walled in."""
        x, y = self._near(self._places[0], 4.0)
        is_clear = all(abs(x - place.x) > 0.8 or abs(y - place.y) > 1.8 for place in self._places)
        is_inside = 2 < y < _SIDE - 2
        return [[x, round(y - 1, 2), x, round(y + 1, 2)]] if is_clear and is_inside else []

    def _time(self, latest: float = 20.0) -> float:
        return round(self._chance.uniform(0, latest), 1)

    def _name(self) -> str:
        return self._chance.choice(self._names)

    def _jobs(self) -> list[Section]:
        chance = self._chance
        if self._theme == "relay":
            rules: list[Section] = [{"rule": "guarded"}] * 3
            rules += [{"rule": "measured"}, {"as_needed": True}, {"redundant": True}]
            return [self._relay() | rules[self._seed % len(rules)]]
        if self._theme == "explore":
            return [self._exploration()]
        jobs = [self._task() for _ in range(chance.randint(1, 3))]
        jobs += [
            {
                "type": "send",
                "at": self._time(),
                "from": self._name(),
                "to": self._name(),
                "bytes": 400,
            }
        ] * chance.randint(0, 1)
        if self._theme == "tasks":
            return jobs
        at = self._time(12)
        others = [
            [self._exploration()],
            [
                self._relay() | {"rule": "midpoint", "hold": False},
                {"type": "stop", "at": 25, "from": self._name(), "timeout": 5},
            ],
            [{"type": "wander", "at": at, "until": at + 10}],
            [
                {
                    "type": "count",
                    "at": at,
                    "until": at + 12,
                    "root": self._name(),
                    "method": chance.choice(["auto", "convergecast"]),
                }
            ],
            [
                {"type": "stop", "at": at, "from": self._name(), "timeout": 10},
                {"type": "resume", "at": at + 6, "from": self._name(), "timeout": 10},
            ],
            [
                {
                    "type": "home",
                    "at": at,
                    "from": self._name(),
                    "timeout": 25,
                    "method": chance.choice(["auto", "midpoints"]),
                }
            ],
        ]
        return jobs + [job for each in chance.sample(others, 2) for job in each]

    def _task(self) -> Section:
        event = self._near(self._chance.choice(self._places), 1.5 if self._is_wheeled else 5.0)
        protocol = self._chance.choice([*PROTOCOLS, "auto", "auto"])
        return {
            "type": "dispatch",
            "at": self._time(12),
            "from": self._name(),
            "event": list(event),
            "protocol": protocol,
        }

    def _relay(self) -> Section:
        base, scout = self._chance.sample(self._names, 2)
        reach = 2.0 if self._is_wheeled else _SIDE / 2
        waypoints = [
            list(self._near(self._places[0], reach)) for _ in range(self._chance.randint(1, 3))
        ]
        return {"type": "relay", "at": self._time(5), "leaders": {base: [], scout: waypoints}}

    def _exploration(self) -> Section:
        planner = self._chance.choice(["auto", "paper"])
        return {
            "type": "explore",
            "at": self._time(5),
            "base": "r0",
            "planner": planner,
            "max_steps": 6,
        }

    def _fault(self, jobs: list[Section]) -> Section:
        chance = self._chance
        errors = [round(chance.uniform(-0.5, 0.5), 2) for _ in "xy"]
        kinds: list[Section] = [
            {"kill": self._name()},
            {"reboot": self._name()},
            {"blackout": chance.choice([2, 8, 16])},
            {"cut": chance.sample(self._names, 2), "for": chance.choice([3, 10])},
            {"relocalise": self._name(), "position_error": errors},
        ]
        (kind,) = chance.choices(kinds, [2, 2, 4, 3, 0 if self._is_wheeled else 1])
        # Most come while a job is under way.
        at = chance.choice(jobs)["at"] + self._time(chance.choice([2, 5, 20]))
        return {"at": round(at, 1), **kind}
