"""A night of rounds with nobody there, and what truly happened in it."""

import math
import random
from collections import Counter

import shapely

import building_scenarios
from multihop import load_scenario
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.tasks.history import History
from multihop.simulation.simulator import Simulator
from multihop.world.path_planner import Planner
from multihop.world.world import World

EVERY, PLACES, ROBOTS, PEOPLE = 1200, 10, 6, 8
SHORT_BATTERIES = {"run_time": 2400, "charge_time": 1500}
LAYOUTS = {
    "depot": {
        "docks": {f"d{n}": [0.7, y, 3.14] for n, y in enumerate((5, 7, 9), 1)},
        "keep_out": [[10, 5], [12, 5], [12, 9], [10, 9]],
        "door": [0.1, 2.2, 2.2, 0.2],
        "behind_the_door": [0.7, 0.8],
    },
    "willow": {
        "docks": {"d1": [14.1, 35.3, 2.75], "d2": [14.6, 36.6, 2.75], "d3": [15.1, 37.9, 2.75]},
        "keep_out": [[19.5, 37], [21.5, 37], [21.5, 38.5], [19.5, 38.5]],
        "door": [30.5, 55.3, 34.5, 54.7],
        "behind_the_door": [32.5, 57.5],
    },
}
_UNDER_A_ROBOT = 0.6


def night_in(name, seed, hours, **batteries):
    """A door shuts for a sixth of it, a robot dies, and the station is off for half."""
    chance, end, layout = random.Random(f"night {name} {seed}"), 3600 * hours, LAYOUTS[name]
    team = building_scenarios.team_in(name, seed, [{"at": 0}])
    keep_out = shapely.Polygon(layout["keep_out"]).buffer(0.6)
    floor = [
        place
        for place in building_scenarios.floor_of(name)
        if not keep_out.contains(shapely.Point(place))
        and all(math.dist(place, dock[:2]) > 1.5 for dock in layout["docks"].values())
    ]
    places = [layout["behind_the_door"], *chance.sample(floor, PLACES - 1)]
    robots = [{"name": robot["name"], "at": robot["at"]} for robot in team["robots"][: ROBOTS + 1]]
    robots[0] |= {"name": "laptop", "model": "station"}
    off, shut, death = (round(end * chance.uniform(0.1, most)) for most in (0.4, 0.7, 0.8))
    rounds = {"type": "task", "from": "laptop", "at": 10, "every": EVERY, "until": end}
    world = {"people": PEOPLE, "doors": {"door": layout["door"]}, "keep_out": [layout["keep_out"]]}
    return team | {
        "duration": end + 600,
        "world": team["world"] | world,
        "localisation": {"source": "lidar"},
        "robot": {"model": "turtlebot4", **batteries},
        "robots": robots,
        "docks": layout["docks"],
        "places": {f"p{number}": place for number, place in enumerate(places)},
        "jobs": [rounds | {"steps": [{"go": f"p{n}"}, {"wait": 20}]} for n in range(PLACES)],
        "faults": [
            {"at": off, "kill": "laptop"},
            {"at": off + end / 2, "reboot": "laptop"},
            {"at": shut, "shut": "door"},
            {"at": shut + end / 6, "open": "door"},
            {"at": death, "kill": chance.choice(robots[1:])["name"]},
        ],
    }


class Night(Simulator):
    """Runs to the scenario's end, and notes the lowest battery and any trespass."""

    def __init__(self, description, observers=()):
        super().__init__(load_scenario(description), observers)
        self.lowest, self.least_gap = 1.0, math.inf

    def run(self):
        areas, drivers = self.scenario.keep_out, list(self.batteries.specs)
        while self.timers.now < self.scenario.duration:
            self.step()
            self.referee.is_over(self.timers.now)
            if self._ticks % 5 == 0:
                living = [number for number in drivers if self.robots[number]]
                self.lowest = min(self.lowest, *(self.batteries.levels[n] for n in living))
                centres = shapely.points([self.bodies.poses[number].point for number in living])
                gap = shapely.distance(areas.area, centres).min() - self.scenario.body.radius
                self.least_gap = min(self.least_gap, gap)
        return self.result()

    def visits(self, result):
        """How many were made within their round, were cut off, and were missed."""
        counts, missed = Counter(made=0, cut_off=0), []
        for job, figures in zip(self.scenario.jobs, result["jobs"], strict=True):
            for each in figures["rounds"]:
                if each["ok"] and each["done_at"] <= each["at"] + job.every:
                    counts["made"] += 1
                elif self._was_cut_off(job.goals[0], each["at"], each["at"] + job.every):
                    counts["cut_off"] += 1
                else:
                    missed.append((each["at"], job.goals[0], each.get("reason")))
        return counts["made"], counts["cut_off"], missed

    def _was_cut_off(self, place, start, end):
        """Whether the true floor had no way there at some time in that round."""
        scenario, faults = self.scenario, self.scenario.faults
        shut, opened = (next(f.at for f in faults if vars(f)[key]) for key in ("shut", "open"))
        walls = [scenario.world.doors["door"]] if shut < end and start < opened else []
        for fault in faults:
            if fault.kill not in (None, "laptop") and fault.at < end:
                x, y, _ = self.bodies.pose_of(scenario.team.number_of(fault.kill))
                if math.dist((x, y), place) < _UNDER_A_ROBOT:
                    return True
                walls += [(x - 0.15, y, x + 0.15, y), (x, y - 0.15, x, y + 0.15)]
        world = scenario.true_world.with_blocks(World.from_walls(None, walls).blocks)
        planner = Planner(world, scenario.body, scenario.keep_out)
        return planner.distance(scenario.robots[1].at, Point(*place)) is None

    def is_history_whole(self, result):
        """Whether the station has each round exactly once, and as done if it truly was."""
        stored = self.robots[0].behaviour(History).stored()
        rounds = sum(len(job["rounds"]) for job in result["jobs"])
        done = sum(each["ok"] for job in result["jobs"] for each in job["rounds"])
        counts = Counter(task.outcome for task in stored)
        return (
            len({task.job for task in stored}) == len(stored) == rounds and counts["done"] == done
        )
