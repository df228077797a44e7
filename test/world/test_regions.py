"""The geometry behind the relay guard."""

import math
import random

import pytest

import teams
from multihop.basics.geometry import Point, Pose, Velocity
from multihop.onboard.motion import guard
from multihop.simulation.kinematic_bodies import KinematicBodies
from multihop.world.body import MODELS
from multihop.world.region import Disk, Region, Side, clearance_of, sides_round
from multihop.world.world import World


@pytest.mark.parametrize("seed", range(25))
def test_any_two_points_of_a_region_see_each_other_with_the_margin_to_spare(seed):
    chance = random.Random(seed)
    walls = [
        (*end, *end.moved(chance.uniform(0, 7), chance.uniform(0, 2)))
        for end in teams.scatter(chance, 10, 6)
    ]
    world = World.from_walls((6, 6), walls)
    while True:
        a, b = teams.scatter(chance, 2, 6)
        if math.dist(a, b) < 3.8 and world.is_clear(a, b) and clearance_of(world, a, b, 1) > 0.05:
            break
    disk = Disk(a.halfway_to(b), 1.95)
    region = Region((disk,), sides_round(world, a, b, disk, 0.05))
    assert max(region.excess(a), region.excess(b)) <= 0
    rim = [a.moved(h, region.run(a, h)) for h in (chance.uniform(0, 7) for _ in range(30))]
    assert [region.excess(point) for point in rim] == pytest.approx([0] * 30, abs=1e-9)
    for one, other in zip(rim, rim[::-1], strict=True):
        assert math.dist(one, other) <= 3.9 + 1e-9
        assert clearance_of(world, one, other, 1) >= 0.05 - 1e-5


@pytest.mark.parametrize("model", ["burger", "turtlebot4", "point"])
def test_a_reckless_driver_with_late_wheels_cannot_leave_the_region(model):
    body, chance = MODELS[model], random.Random(1)
    region = Region((Disk(Point(0, 0), 0.6),), (Side(Point(0.3, 0), 0.2),))
    bodies, queued, nearest = KinematicBodies(body, World(), [Pose(0, 0)]), Velocity(), -1
    for step in range(3000):
        if step % 15 == 0:
            wanted = Velocity(body.max_speed, 0, chance.uniform(-1, 1) * chance.choice([0, 1.8]))
            if body.is_point:
                wanted = Velocity(*Point(0, 0).moved(chance.uniform(0, math.tau), body.max_speed))
        command = guard.restrain(body, bodies.poses[0], wanted, region)
        bodies.move(0, queued, 0.1)
        queued = command
        nearest = max(nearest, region.excess(bodies.poses[0].point))
    assert -0.005 < nearest <= 0.01
