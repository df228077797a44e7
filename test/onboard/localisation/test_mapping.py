"""Maps made of simulated recordings, judged against the true poses and walls."""

import numpy as np
import pytest

from laser_logs import (
    LAP,
    RING,
    Laser,
    Wheels,
    drive,
    judge_map,
    position_errors,
    record,
    rigid_fit,
)
from multihop.basics.geometry import Pose
from multihop.basics.slices import at_once
from multihop.experiments.log_mapping import map_from
from multihop.onboard.localisation.mapping import drawing
from multihop.onboard.localisation.mapping.lidar_odometry import LidarOdometry
from multihop.onboard.localisation.mapping.loop_closure import LoopCloser
from multihop.onboard.localisation.uncertain_pose import locate_all
from multihop.world.nav2_map import FREE, OCCUPIED, UNKNOWN
from multihop.world.world import World

ROUND_THE_RING = drive([*LAP, (1, 1), (9, 1)], step=0.26)
ROOMS = World.from_walls((7, 5), [(3.5, 0, 3.5, 3.5), (6, 2, 7, 2)])
THROUGH_THE_ROOMS = [(1, 1), (2.5, 4.2), (4.5, 4.2), (5, 1), (4.5, 4.2), (2.5, 4.2)]
POOR_WHEELS = Wheels(heading_bias=0.06, heading_noise=0.05, turn_error=0.08, distance_error=0.04)


def mapped(scans):
    return at_once(map_from(scans, 0.05))


def cell_at(grid, place):
    column, row = (np.subtract(place, grid.origin.point) / grid.resolution).astype(int)
    return grid.cells[row, column]


@pytest.mark.parametrize(
    ("laser", "wheels", "people"),
    [
        (Laser(), POOR_WHEELS, 2),
        (Laser(reach=3.5, noise=0.015), Wheels(), 0),
        (Laser(rays=1081, view=270, mount=Pose(0.3, -0.1, 0.4)), POOR_WHEELS, 0),
        (Laser(rays=91, view=180, reach=8), Wheels(), 0),
    ],
    ids=["among people", "short and noisy", "off centre", "few rays"],
)
def test_a_loop_is_closed_and_the_walls_are_true(laser, wheels, people):
    made = mapped(record(RING, ROUND_THE_RING, laser, wheels, seed=1, people=people))
    true_walls, floor = judge_map(made.grid, RING, rigid_fit(made.poses, ROUND_THE_RING))
    assert position_errors(made.poses, ROUND_THE_RING).mean() < 0.06
    assert true_walls > 0.95
    assert floor > 0.9 * (16 * 11 - 12 * 7)
    assert not made.doubts


def test_odometry_that_freezes_reverses_and_restarts_is_overruled():
    truth = drive(THROUGH_THE_ROOMS)
    scans, odometry = record(ROOMS, truth), Pose(40, 0)
    steps = [a.odometry.locate(b.odometry) for a, b in zip([scans[0], *scans], scans, strict=False)]
    steps[10:16] = [Pose(0, 0)] * 5 + [scans[9].odometry.locate(scans[15].odometry)]
    steps[34:40] = [Pose(-x, -y, yaw) for x, y, yaw in steps[34:40]]
    steps[60], steps[70] = Pose(-40, 3, 1), Pose(0.1, 0.3, 0.5)
    scans = [
        scan._replace(odometry=(odometry := odometry.compose(step)))
        for scan, step in zip(scans, steps, strict=True)
    ]
    assert position_errors(mapped(scans).poses, truth).max() < 0.05


@pytest.mark.parametrize("seed", range(4))
def test_sound_wheels_are_not_overruled_because_the_ground_ahead_is_new(seed):
    truth = drive([(15, 1), (1, 1), (1, 10), (15, 10)], step=0.5)
    laser = Laser(rays=141, view=(140, 180)[seed % 2], reach=3.5, noise=0.015)
    poses = mapped(record(RING, truth, laser, seed=seed)).poses
    steps, true_steps = (locate_all(each[:-1], each[1:]) for each in (poses, truth))
    assert abs(steps - true_steps).max() < 0.15


def test_known_ground_adds_nothing_to_the_graph():
    laps = [drive([*THROUGH_THE_ROOMS * count, (1, 1)], step=0.26) for count in (3, 7)]
    few, many = (mapped(record(ROOMS, truth, Laser(rays=180), people=1)) for truth in laps)
    assert len(many.graph.keyframes) <= len(few.graph.keyframes) + 2
    assert many.graph.loops <= few.graph.loops + 2
    assert position_errors(many.poses, laps[1]).max() < 0.06


def test_standing_still_takes_one_view_and_does_not_drift():
    odometry = LidarOdometry()
    for each in record(ROOMS, [Pose(1, 1)] * 50, Laser(noise=0.03), people=2):
        at_once(odometry.update(each.odometry, each.scan, each.mount))
    assert len(odometry.views) == 1
    assert odometry.pose == pytest.approx((0, 0, 0), abs=0.04)


def test_a_bare_corridor_is_as_long_as_the_wheels_say_and_is_doubted():
    truth = drive([(30, 1), (55, 1)], step=0.26)
    made = mapped(record(World.from_walls((100, 2)), truth, Laser(reach=3.5), POOR_WHEELS))
    assert made.poses[-1][:2] == pytest.approx((26, 0), abs=0.3)
    length, doubt = made.doubts
    assert "may be bent" in length.words
    assert "did not show how the robot moved" in doubt.words


@pytest.mark.parametrize(("reach", "is_warned"), [(2.0, True), (6.0, False)])
def test_a_building_that_is_far_larger_than_the_lidars_reach_may_be_bent(reach, is_warned):
    hall = World.from_walls((25, 2), [(x, 0, x, 0.4) for x in range(1, 25)])
    made = mapped(record(hall, drive([(1, 1), (24, 1)], step=0.26), Laser(reach=reach)))
    warning = "the map may be bent, since it is 23 m across and the lidar saw only about 2.0 m"
    assert [each.words for each in made.doubts] == [warning] * is_warned


def test_a_robot_that_was_carried_off_is_doubted():
    truth = drive([(1, 1), (7, 1)])
    scans = record(RING, truth)
    elsewhere = record(ROOMS, [Pose(5, 1 + step * 0.15, 1.57) for step in range(10)])
    scans[-10:] = [a._replace(ranges=b.ranges) for a, b in zip(scans[-10:], elsewhere, strict=True)]
    assert mapped(scans).doubts


def test_a_lidar_that_is_blind_at_first_and_for_a_while_loses_nothing():
    truth = drive(THROUGH_THE_ROOMS * 2)
    scans = record(ROOMS, truth)
    for each in scans[:15] + scans[150:165]:
        each.ranges[:] = np.inf
    assert position_errors(mapped(scans).poses, truth).max() < 0.1


def test_a_loop_that_was_left_open_is_reported(monkeypatch):
    def recognise_nothing(*_):
        yield
        return []

    monkeypatch.setattr(LoopCloser, "revisits", recognise_nothing)
    scans = record(RING, ROUND_THE_RING)
    swollen = [each._replace(ranges=each.ranges * 1.12) for each in scans[:60]]
    assert any("a loop is open" in doubt.words for doubt in mapped(swollen + scans[60:]).doubts)


@pytest.mark.parametrize("error", [Pose(1, 0), Pose(0, -1.5), Pose(0, 0, 0.3)])
def test_a_map_that_a_wrong_loop_has_folded_is_not_called_good(monkeypatch, error):
    recognise = LoopCloser.revisits

    def misplace(*arguments):
        return [
            each._replace(match=each.match._replace(pose=each.match.pose.compose(error)))
            for each in (yield from recognise(*arguments))
        ]

    monkeypatch.setattr(LoopCloser, "revisits", misplace)
    made = mapped(record(RING, ROUND_THE_RING, Laser(rays=91, view=180, reach=8)))
    assert position_errors(made.poses, ROUND_THE_RING).max() > 0.4
    assert any(doubt.is_grave for doubt in made.doubts)


def test_rooms_that_look_alike_are_not_taken_for_each_other():
    # Past a row of like bays, and back along the next row, with nothing to join the two.
    walls = [(x, y, x, y + 0.6) for x in range(2, 24, 2) for y in (0, 2.5)] + [(0, 2.5, 22, 2.5)]
    truth = drive([(1, 1.5), (23.2, 1.5), (23.2, 4), (1, 4)], step=0.26)
    made = mapped(record(World.from_walls((24, 5), walls), truth, Laser(reach=3.5), POOR_WHEELS))
    assert position_errors(made.poses, truth).max() < 0.3


def test_a_thin_wall_seen_from_both_sides_has_no_gap():
    truth = drive(THROUGH_THE_ROOMS)
    made = mapped(record(ROOMS, truth, Laser(noise=0.015)))
    for y in np.arange(0.1, 3.4, 0.05):
        across = [truth[0].locate(Pose(x, y)).point for x in np.arange(3.35, 3.65, 0.01)]
        assert OCCUPIED in [cell_at(made.grid, each) for each in across]


def test_a_short_lidar_clears_open_floor_but_glass_clears_none():
    hall, truth = World.from_walls((12, 12)), drive([(1, 1), (3, 1)])
    assert cell_at(mapped(record(hall, truth, Laser(reach=3.5))).grid, (1.5, 2)) == FREE
    scans = record(hall, truth, Laser(reach=30))
    for each in scans:
        each.ranges[200:300] = np.inf
    assert cell_at(mapped(scans).grid, (1.5, 2)) == UNKNOWN


def test_rays_that_are_lost_on_a_wall_clear_no_floor_behind_it():
    corridor, truth = World.from_walls((100, 2)), drive([(30, 1), (38, 1)])
    scans, chance = record(corridor, truth, Laser(reach=3.5)), np.random.default_rng(0)
    for each in scans:
        each.ranges[chance.random(360) < 0.2] = 0
        each.ranges[chance.integers(340) :][:20] = 0
    grid = mapped(scans).grid
    rows = np.nonzero(grid.cells == FREE)[0]
    assert abs(grid.origin.y + rows * grid.resolution).max() < 1.2
    assert len(rows) * grid.resolution**2 > 2 * (8 + 2)


@pytest.mark.parametrize("blank", [0, np.nan, 100])
def test_a_sector_that_the_driver_blanks_clears_no_floor(blank):
    scans = record(World.from_walls((100, 3)), drive([(30, 1), (32, 1)]), Laser(reach=3.5))
    for each in scans:
        each.ranges[:60] = each.ranges[300:] = blank
    grid = mapped([each._replace(range_max=100) for each in scans]).grid
    assert cell_at(grid, (-1, 0)) == UNKNOWN
    assert cell_at(grid, (4, 0)) == FREE


def test_a_chassis_that_the_lidar_sees_is_not_drawn_and_does_not_drag_the_robot():
    scans = record(RING, ROUND_THE_RING, Laser(reach=8))
    for each in scans:
        each.ranges[np.arange(-45, 45)] = 0.35 / np.cos(np.radians(np.arange(-45, 45)))
    made = mapped(scans)
    assert position_errors(made.poses, ROUND_THE_RING).mean() < 0.03
    assert judge_map(made.grid, RING, rigid_fit(made.poses, ROUND_THE_RING))[0] > 0.98


def test_a_map_with_too_many_cells_is_drawn_coarser(monkeypatch):
    monkeypatch.setattr(drawing, "MOST_CELLS", 5000)
    grid = mapped(record(ROOMS, [Pose(1, 1)])).grid
    assert grid.cells.size <= 5000
    assert grid.resolution == 0.2
