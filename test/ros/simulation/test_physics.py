import math

import pytest

from multihop.basics.geometry import Pose, Velocity
from multihop.simulation.kinematic_bodies import KinematicBodies
from multihop.world.body import MODELS, own_body
from multihop.world.world import World
from multihop_ros.simulation.physics.team import TeamBodies

wheeled = pytest.importorskip("multihop_ros.simulation.physics.wheeled", reason="needs MuJoCo")

WORLD = World.from_walls((4, 4), [(3, 1, 2.5, 3)])


def drive(bodies, seconds, *commands):
    bodies.commands[: len(commands)] = commands
    for _ in range(round(seconds / 0.02)):
        bodies.step(0.02)


@pytest.mark.parametrize("model", ["burger", "waffle", "turtlebot4"])
def test_wheels_follow_an_arc_and_odometry_follows_them(model):
    start = Pose(1, 1, 0.3)
    bodies = wheeled.WheeledBodies([MODELS[model]], WORLD, [start])
    drive(bodies, 6, Velocity(0.15, 0, 0.3))
    expected = start.compose(Pose(0.5 * math.sin(1.8), 0.5 * (1 - math.cos(1.8)), 1.8))
    assert bodies.poses[0] == pytest.approx(expected, abs=0.04)
    assert start.compose(bodies.odometry[0]) == pytest.approx(bodies.poses[0], abs=0.005)
    assert bodies.collisions == 0


def test_hitting_a_wall_or_a_robot_counts_once_each():
    poses = [Pose(3.5, 0.5), Pose(1, 2), Pose(1.5, 2)]
    bodies = wheeled.WheeledBodies([MODELS["burger"]] * 3, WORLD, poses)
    drive(bodies, 4, Velocity(0.2), Velocity(0.2))
    assert bodies.collisions == 2
    assert bodies.poses[0].x < 3.94


def test_the_lidar_agrees_with_the_event_simulators():
    team = {
        Pose(0.5, 0.5): MODELS["station"],
        Pose(1, 1.2, 0.7): MODELS["turtlebot4"],
        Pose(1.5, 2.5): MODELS["turtlebot4"],
        Pose(2, 0.8): own_body(0.4, 0.5),
        Pose(0.5, 1.5): MODELS["point"],
    }
    real, simple = (
        kind([*team.values()], WORLD, [*team]) for kind in (TeamBodies, KinematicBodies)
    )
    for robot in (1, 3):
        assert real.scan(robot).ranges == pytest.approx(simple.scan(robot).ranges, abs=1e-3)
    assert (real.scan(0), real.scan(4)) == (None, None)


@pytest.mark.parametrize(
    "own", [own_body(0.05, 0.1), own_body(0.3, 0.8, 1.5, 0.5), own_body(1.0, 2.0, 1.0, 2.5)]
)
def test_each_of_a_mixed_team_reaches_its_own_top_speed_and_turn(own):
    team = [MODELS["station"], own, MODELS["point"], MODELS["burger"]]
    starts = [Pose(0, 5 * number) for number in range(4)]
    bodies = TeamBodies(team, World(), starts)

    def after(seconds, command):
        for number in range(4):
            bodies.command(number, command)
        for _ in range(round(seconds / 0.02)):
            bodies.step(0.02)
        return bodies.poses

    before, later = after(2, Velocity(9)), after(1, Velocity(9))
    speeds = [math.dist(a.point, b.point) for a, b in zip(before, later, strict=True)]
    assert speeds == pytest.approx([body.max_speed for body in team], rel=0.03)
    assert starts[1].compose(bodies.odometry[1]) == pytest.approx(later[1], abs=0.03)
    after(3, Velocity(0, 0, 9))
    assert bodies.velocities[1].turn == pytest.approx(own.max_turn, rel=0.05)
