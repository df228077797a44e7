"""People, and what a lidar misses, judged by true poses."""

import math

import pytest

from multihop import load_scenario
from multihop.basics.geometry import Pose, Velocity
from multihop.onboard.motion.hazards import Hazard, HazardMet
from multihop.simulation.people import RADIUS
from multihop.world.world import World
from teams import Watched

PANE = (4, 1.5, 4, 2.5)


def settings(model="turtlebot4", **changes):
    jobs = [
        {"type": "task", "from": name, "robot": name, "at": at, "steps": [{"go": [6, y]}]}
        for name, at, y in (("a", 2, 2), ("b", 70, 0.8))
    ]
    return {
        "version": 1,
        "duration": 400,
        "world": {"size": [7, 4]},
        "radio": {"range": 30},
        "robot": {"model": model},
        "localisation": {"source": "lidar"},
        "robots": [{"name": "a", "at": [2.5, 2]}, {"name": "b", "at": [1, 2.4]}],
        "jobs": jobs,
    } | changes


class BehindGlass(Watched):
    """A pane holds any robot that drives into it. Its wheels then stall, slip, or bump."""

    def __init__(self, description, pane, hazard):
        super().__init__(load_scenario(description))
        self.pushed = [0.0] * len(self.robots)
        glass, move = World.from_walls(None, [pane]), self.bodies.move

        def held(number, velocity, seconds):
            here, there = (
                self.bodies.pose_of(number),
                self.bodies.next_pose(number, velocity, seconds),
            )
            room = min(self.scenario.body.radius, glass.clearance(here.point))
            if glass.clearance(there.point) >= room:
                return move(number, velocity, seconds)
            self.pushed[number] += seconds
            if hazard == Hazard.SLIP:
                self._odometers[number].carry(there, here._replace(yaw=there.yaw))
            elif hazard != Hazard.STALL:
                self.robots[number].feel(hazard, 0.0, self.timers.now)
            return move(number, Velocity(turn=velocity.turn), seconds)

        self.bodies.move = held


@pytest.mark.parametrize(
    ("hazard", "model"),
    [*((hazard, "turtlebot4") for hazard in Hazard), (Hazard.SLIP, "burger")],
)
def test_a_robot_backs_off_from_glass_goes_round_and_spares_its_teammate(hazard, model):
    run = BehindGlass(settings(model), PANE, hazard)
    assert run.run()["ok"]
    _, name, first = run.told(HazardMet)[0]
    assert (name, first.hazard) == ("a", hazard.name.lower())
    assert sum(run.pushed) < (8 if hazard == Hazard.SLIP else 2.5) * len(run.told(HazardMet))
    assert run.pushed[1] == 0 or model == "burger"  # whose marks are by a rougher pose


def test_a_glass_wall_fails_the_task_as_blocked_and_no_arrival_is_claimed():
    description = settings(world={"size": [8, 3], "walls": [[4, 0, 4, 1.4], [4, 2.6, 4, 3]]})
    description |= {"jobs": description["jobs"][:1], "duration": 600}
    (job,) = BehindGlass(description, (4, 1.4, 4, 2.6), Hazard.SLIP).run()["jobs"]
    assert (job["ok"], job["cause"]) == (False, "blocked")


@pytest.mark.parametrize("model", ["turtlebot4", "burger"])
def test_no_slip_is_seen_in_a_bare_corridor_behind_a_teammate(model):
    description = settings(model, world={"size": [30, 1.6]}, duration=60)
    description["robots"] = [{"name": "a", "at": [12.5, 0.8]}, {"name": "b", "at": [11, 0.8]}]
    for job, x in zip(description["jobs"], (29, 28), strict=True):
        job |= {"at": 2, "steps": [{"go": [x, 0.8]}]}
    run = Watched(load_scenario(description))
    run.run()
    assert (run.bodies.pose_of(1).x > 18, run.told(HazardMet)) == (True, [])


@pytest.mark.parametrize("width", [4, 6])
def test_no_slip_is_seen_between_walls_that_are_at_the_edge_of_the_lidars_range(width):
    description = settings("burger", world={"size": [30, width]}, duration=30)
    description["robots"] = [{"name": "a", "at": [10, width / 2]}]
    description["jobs"] = [description["jobs"][0] | {"steps": [{"go": [25, width / 2 + 0.3]}]}]
    run = Watched(load_scenario(description))
    run.run()
    assert (run.bodies.pose_of(0).x > 15, run.told(HazardMet)) == (True, [])


def test_a_robot_slows_for_somebody_who_crosses_its_way_and_is_quick_again_afterwards():
    run, speeds = Watched(load_scenario(settings())), {}
    for tick in range(160):
        walker = complex(4.6, 2 + (tick - 65) / 15)
        run.bodies.people = [(walker, RADIUS)] if 0 < walker.imag < 4 else []
        before = run.bodies.pose_of(0)
        run.step()
        speeds[tick] = 10 * math.dist(before.point, run.bodies.pose_of(0).point)
    assert (speeds[40], speeds[130]) == pytest.approx((0.31, 0.31), abs=0.02)
    assert (max(speeds[tick] for tick in range(65, 80)) < 0.2, run.bodies.collisions) == (True, 0)


@pytest.mark.parametrize(("seed", "localisation"), [(1, {}), (2, {}), (3, {"source": "lidar"})])
def test_in_a_crowd_tasks_are_done_nobody_is_hit_and_people_keep_out_of_walls(seed, localisation):
    world = {"size": [8, 4], "walls": [[4, 0, 4, 1.4], [4, 2.6, 4, 4]], "people": 6}
    run = Watched(load_scenario(settings(world=world, seed=seed, localisation=localisation)))
    fastest, nearest, before = 0.0, math.inf, []
    while not run.referee.is_over(run.timers.now):
        run.step()
        people = [place for place, _ in run.bodies.people]
        fastest = max([fastest, *(10 * abs(a - b) for a, b in zip(people, before, strict=False))])
        nearest = min(nearest, *(abs(it - at) for it in people for at, _ in run.bodies.disks))
        assert min(run.scenario.true_world.clearance((it.real, it.imag)) for it in people) > 0
        before = people
    assert (run.result()["ok"], run.bodies.collisions) == (True, 0)
    assert 1 < fastest <= 1.4 + 1e-9
    assert RADIUS + 0.17 < nearest < 0.7


def test_driving_into_a_person_counts_as_a_collision():
    bodies = Watched(load_scenario(settings())).bodies
    bodies.people = [(2.89 + 2j, RADIUS)]
    bodies.move(0, Velocity(0.3), 0.1)
    assert (bodies.collisions, bodies.pose_of(0)) == (1, Pose(2.5, 2, 0))
