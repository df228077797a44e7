"""Steering by the lidar, along a path that a wrong pose has put beside the true way."""

import math
from types import SimpleNamespace

import pytest

from multihop.basics.geometry import STILL, Point, Pose
from multihop.onboard.motion.path import Path
from multihop.onboard.motion.steering import steer, within_limits
from multihop.simulation.lidar import SimulatedScan
from multihop.world.body import MODELS
from multihop.world.world import World

BODY, TICK = MODELS["turtlebot4"], 0.1
# A wall, and a jamb that stands askew beyond it, with about 15 cm to spare between them.
GAP = World.from_walls((4, 4), ((2, 0, 2, 1.75), (1.4, 2.5, 2.3, 2.22), (2.3, 2.22, 2.3, 4)))


def gets_through(wrong_by, *, may_squeeze):
    pose, velocity = Pose(1, 2), STILL
    path = Path([pose.point, Point(1.5, 2 + wrong_by), Point(2.5, 2 + wrong_by), Point(3, 2)])
    lidar = SimpleNamespace(
        may_touch=lambda way, margin: True,
        obstacles=lambda within: SimulatedScan(GAP.surfaces, [], pose, pose).points(within),
    )
    for _ in range(300):
        wanted = steer(BODY, pose, path, path.follow(pose.point), lidar, may_squeeze=may_squeeze)
        velocity = within_limits(BODY, wanted, velocity, TICK)
        yaw = math.remainder(pose.yaw + velocity.turn * TICK, math.tau)
        pose = Pose(*pose.point.moved(yaw, velocity.forward * TICK), yaw)
        assert GAP.clearance(pose.point) > BODY.radius
        if pose.x > 2.6:
            return True
    return False


@pytest.mark.parametrize("wrong_by", [-0.06, -0.04, 0, 0.1, 0.2])
def test_a_robot_that_may_squeeze_edges_through_a_narrow_gap(wrong_by):
    assert gets_through(wrong_by, may_squeeze=True)


def test_without_squeezing_it_is_wedged_there():
    assert not gets_through(-0.05, may_squeeze=False)
