"""Simulated recordings with their true poses, and the measures of a map that is made of one."""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from multihop.basics.geometry import Point, Pose, wrap_angle
from multihop.onboard.localisation.uncertain_pose import locate_all
from multihop.simulation.lidar import ranges_to
from multihop.world.logs.laser_log import LoggedScan
from multihop.world.nav2_map import FREE, OCCUPIED
from multihop.world.world import World


class Laser(NamedTuple):
    rays: int = 360
    view: float = 360  # degrees
    reach: float = 12.0
    noise: float = 0.01  # metres, or this share of the range beyond a metre
    mount: Pose = Pose(0, 0)


class Wheels(NamedTuple):
    heading_bias: float = 0.005  # radians a metre
    heading_noise: float = 0.02  # for the root of each metre
    turn_error: float = 0.02
    distance_error: float = 0.01


# A corridor round a block, with a few stubs of wall to tell its parts apart.
RING = World.from_walls(
    (16, 11),
    [
        *[(2, 2, 14, 2), (14, 2, 14, 9), (14, 9, 2, 9), (2, 9, 2, 2)],
        *[(4, 0, 4, 0.5), (7.5, 1.6, 7.5, 2), (12, 0, 12, 0.4), (15.5, 4, 16, 4), (14, 7, 14.4, 7)],
        *[(10.5, 10.5, 10.5, 11), (8, 9, 8, 9.4), (3.5, 10.6, 3.5, 11), (0, 6, 0.5, 6)],
    ],
)
LAP = [(1, 1), (15, 1), (15, 10), (1, 10)]


def drive(route, step=0.15):
    """The poses of a robot that turns on the spot at each corner."""
    corners = [Point(*each) for each in route]
    poses = [Pose(*corners[0], corners[0].bearing(corners[1]))]
    for a, b in pairwise(corners):
        if (length := math.dist(a, b)) < 1e-3:
            continue
        yaw, heading = poses[-1].yaw, a.bearing(b)
        turn = wrap_angle(heading - yaw)
        turns = np.linspace(0, turn, math.ceil(abs(turn) / step) + 1)[1:]
        poses += [Pose(*a, wrap_angle(yaw + each)) for each in turns.tolist()]
        ways = np.linspace(0, length, math.ceil(length / step) + 1)[1:]
        poses += [Pose(*a.towards(b, each), heading) for each in ways.tolist()]
    return poses


def record(world, poses, laser=None, wheels=None, seed=0, people=0):
    """Five scans a second. Each of `people` is a blob that circles the robot as it goes."""
    laser, wheels, chance = laser or Laser(), wheels or Wheels(), np.random.default_rng(seed)
    view = math.radians(laser.view)
    step = view / (laser.rays if laser.view == 360 else laser.rays - 1)
    rays = np.exp(1j * (np.arange(laser.rays) * step - view / 2))
    odometry, scans = Pose(40, -7, 2), []
    for index, (before, pose) in enumerate(pairwise([poses[0], *poses])):
        x, y, turn = before.locate(pose)
        distance, scale = math.hypot(x, y), 1 + wheels.distance_error
        turn += wheels.turn_error * turn + wheels.heading_bias * distance
        turn += chance.normal(0, wheels.heading_noise * math.sqrt(distance))
        odometry = odometry.compose(Pose(x * scale, y * scale, turn))
        x, y, yaw = pose.compose(laser.mount)
        faces = world.surfaces.facing(complex(x, y), laser.reach)
        ranges = ranges_to(faces, cmath.rect(1, -yaw), np.array([rays.imag, -rays.real]))
        for person in range(people):
            centre = cmath.rect(0.8 + person, 2.4 * person + 0.07 * index) / rays
            is_hit = (abs(centre.imag) < 0.2) & (centre.real > 0)
            depth = np.sqrt(0.2**2 - centre.imag[is_hit] ** 2)
            ranges[is_hit] = np.minimum(ranges[is_hit], centre.real[is_hit] - depth)
        ranges += chance.normal(0, laser.noise, laser.rays) * ranges.clip(1, laser.reach)
        ranges = np.where(ranges < laser.reach, ranges, np.inf).astype(np.float32)
        stamp = 1_700_000_000.123456 + index / 5
        scans.append(LoggedScan(stamp, odometry, laser.mount, ranges, -view / 2, step))
    return scans


def rigid_fit(poses, truth):
    """The function that takes complex places from the frame of `poses` to the true one."""
    ours, true = (np.array(each)[:, :2] @ [1, 1j] for each in (poses, truth))
    turn = np.vdot(ours - ours.mean(), true - true.mean())
    return lambda places: (places - ours.mean()) * turn / abs(turn) + true.mean()


def position_errors(poses, truth):
    ours, true = (np.array(each)[:, :2] @ [1, 1j] for each in (poses, truth))
    return abs(rigid_fit(poses, truth)(ours) - true)


def relation_errors(log, stamps, poses):
    """The mean over all relations, and over the loop relations (Kümmerle et al., 2009)."""
    relations = np.loadtxt(log.with_name(f"{log.name.partition('.')[0]}.relations"))
    # Intel's scans come in bursts that are under a millisecond apart.
    first, second = ([abs(stamps - t).argmin() for t in relations[:, end]] for end in (0, 1))
    errors = np.hypot(*(locate_all(poses[first], poses[second])[:, :2] - relations[:, 2:4]).T)
    is_loop = abs(relations[:, 1] - relations[:, 0]) > 60
    return errors.mean(), errors[is_loop].mean()


def judge_map(grid, world, to_truth):
    """The share of wall cells within 0.15 m of a true wall, and the true floor marked free (m²)."""

    def centres(kind):
        rows, columns = np.nonzero(grid.cells == kind)
        cells = columns + 0.5 + 1j * (rows + 0.5)
        places = to_truth(cells * grid.resolution + complex(*grid.origin.point))
        return np.column_stack([places.real, places.imag])

    floor = shapely.contains_xy(world.ground, centres(FREE)).sum() * grid.resolution**2
    return world.surfaces.are_within(0.15, centres(OCCUPIED)).mean(), floor
