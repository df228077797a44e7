"""The slip check on a real robot's log, in which the wheels never slip."""

import cmath
import math
from itertools import pairwise
from types import SimpleNamespace

import numpy as np

import teams
from helpers import needs_shared_data
from multihop.onboard.motion.sighting import Sighting
from multihop.onboard.motion.traction import SlipCheck
from multihop.world.body import MODELS
from multihop.world.logs.carmen import read_carmen
from multihop.world.scan import Scan


@needs_shared_data
def test_a_short_lidar_shows_no_slip_in_the_corridors_of_the_intel_lab():
    logged = read_carmen(teams.SHARED_DATA / "laser" / "intel.clf.bz2").scans
    clock, config = SimpleNamespace(now=0.0), SimpleNamespace(body=MODELS["burger"])
    robot = SimpleNamespace(pose=logged[0].odometry, timers=clock, config=config)
    check = SlipCheck(robot, lambda places: places)
    for before, each in pairwise(logged):
        robot.pose, clock.now = each.odometry, clock.now + 0.2
        step = complex(*each.odometry.point) - complex(*before.odometry.point)
        check.note((step * cmath.rect(1, -each.odometry.yaw)).real / 0.2)
        ranges = np.where(each.ranges > 3.5, math.inf, each.ranges)
        check.see(Sighting(Scan(ranges, each.first_angle, each.angle_step), robot.pose, clock.now))
        assert not check.slipped_from, each.stamp
