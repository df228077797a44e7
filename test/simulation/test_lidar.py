import math
import random

import numpy as np
import pytest
import shapely

import teams
from multihop.basics.geometry import Point, Pose
from multihop.scenario.jobs.wander import WanderJob
from multihop.scenario.scenario_schema import Fault, RobotSection, WorldSection
from multihop.simulation.kinematic_bodies import KinematicBodies
from multihop.simulation.lidar import SimulatedScan
from multihop.world.body import LIDAR_RANGE, MODELS
from multihop.world.scan import PointCloud, Scan
from multihop.world.world import World

WALLS = ((3, 0, 3, 2), (1, 3, 4, 3.5), (5, 1, 6, 2))


@pytest.mark.parametrize("seed", range(4))
def test_each_ray_ends_where_geos_says(seed):
    world, chance = World.from_walls((7, 5), WALLS), random.Random(seed)
    poses = [Pose(2, 2, chance.uniform(-3, 3)), Pose(1.4, 1.5), Pose(chance.uniform(4, 5), 2.6)]
    robots = [shapely.Point(pose.point).buffer(0.19, quad_segs=256) for pose in poses[1:]]
    solid = shapely.union_all([world.ground.boundary, *robots])
    ranges = KinematicBodies(MODELS["waffle"], world, poses).scan(0).ranges
    for degrees in range(360):
        end = poses[0].point.moved(poses[0].yaw + math.radians(degrees), LIDAR_RANGE)
        hits = shapely.LineString([poses[0].point, end]) & solid
        expected = math.inf if hits.is_empty else hits.distance(shapely.Point(poses[0].point))
        assert ranges[degrees] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("model", ["burger", "turtlebot4"])
def test_robots_drive_just_as_they_would_if_every_ray_were_cast(model, monkeypatch):
    def tracks():
        run = teams.Watched(
            [Point(1, 1), Point(2, 1), Point(1.5, 2), Point(4, 1)],
            [WanderJob(until=25)],
            robot=RobotSection(model),
            world=WorldSection(size=(7, 5), walls=WALLS, clutter=((2, 2.3, 0.3),)),
            faults=(Fault(3, relocalise="1", position_error=Point(0.107, -0.093)),),
        )
        return np.array([run.step() or list(run.bodies.poses) for _ in range(250)])

    def whole_scan(walls, robots, pose, believed):
        return PointCloud(Scan(SimulatedScan(walls, robots, pose, pose).ranges()), believed)

    lazy = tracks()
    monkeypatch.setattr("multihop.simulation.kinematic_bodies.SimulatedScan", whole_scan)
    assert tracks() == pytest.approx(lazy, abs=1e-6)
