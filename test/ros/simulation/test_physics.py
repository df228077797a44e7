import math

import pytest

from multihop.basics.geometry import Pose, Velocity
from multihop.simulation.kinematic_bodies import KinematicBodies
from multihop.world.body import MODELS
from multihop.world.world import World

wheeled = pytest.importorskip("multihop_ros.simulation.physics.wheeled", reason="needs MuJoCo")

WORLD = World.from_walls((4, 4), [(3, 1, 2.5, 3)])


def drive(bodies, seconds, *commands):
    bodies.commands[: len(commands)] = commands
    for _ in range(round(seconds / 0.02)):
        bodies.step(0.02)


@pytest.mark.parametrize("model", ["burger", "waffle", "turtlebot4"])
def test_wheels_follow_an_arc_and_odometry_follows_them(model):
    start = Pose(1, 1, 0.3)
    bodies = wheeled.WheeledBodies(MODELS[model], WORLD, [start])
    drive(bodies, 6, Velocity(0.15, 0, 0.3))
    expected = start.compose(Pose(0.5 * math.sin(1.8), 0.5 * (1 - math.cos(1.8)), 1.8))
    assert bodies.poses[0] == pytest.approx(expected, abs=0.04)
    assert start.compose(bodies.odometry[0]) == pytest.approx(bodies.poses[0], abs=0.005)
    assert bodies.collisions == 0


def test_hitting_a_wall_or_a_robot_counts_once_each():
    poses = [Pose(3.5, 0.5), Pose(1, 2), Pose(1.5, 2)]
    bodies = wheeled.WheeledBodies(MODELS["burger"], WORLD, poses)
    drive(bodies, 4, Velocity(0.2), Velocity(0.2))
    assert bodies.collisions == 2
    assert bodies.poses[0].x < 3.94


def test_the_lidar_agrees_with_the_event_simulators():
    poses, body = [Pose(1, 1.2, 0.7), Pose(1.5, 2.5)], MODELS["turtlebot4"]
    real, simple = (
        kind(body, WORLD, poses).scan(0) for kind in (wheeled.WheeledBodies, KinematicBodies)
    )
    assert real.ranges == pytest.approx(simple.ranges, abs=1e-3)
