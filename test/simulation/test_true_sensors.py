"""The simulated wheels and lidars err by the figures that the manual gives."""

import math

import numpy as np
import pytest

from multihop.basics.geometry import Pose
from multihop.scenario.scenario_schema import LocalisationSection
from multihop.simulation.true_sensors import NoisyLidar, Odometer
from multihop.world.body import LDS_01, RPLIDAR_A1

ORIGIN = Pose(0, 0)


def readings(settings, poses):
    """The last, for each of many robots."""
    odometers = [Odometer(settings, str(robot), ORIGIN) for robot in range(300)]
    return np.array([[each.read(pose) for pose in poses][-1] for each in odometers])


@pytest.mark.parametrize("metres", [1, 25])
def test_the_headings_error_accumulates_from_a_bias_and_a_random_walk(metres):
    poses = [Pose(x, 0) for x in np.linspace(0, metres, 20)]
    headings = readings(LocalisationSection(source="lidar"), poses)[:, 2]
    expected = math.hypot(0.005 * metres, 0.02 * math.sqrt(metres))
    assert headings.std() == pytest.approx(expected, rel=0.12)
    biased = readings(LocalisationSection(heading_bias=0.01), poses)[:, 2]
    assert biased.std() == pytest.approx(0.01 * metres, rel=0.12)


def test_distances_are_wrong_by_one_percent_and_turns_by_two():
    true_sensors = LocalisationSection(source="lidar")
    assert set(readings(true_sensors, [Pose(1, 0)])[:, 0].round(9)) == {0.99, 1.01}
    assert set(readings(true_sensors, [Pose(0, 0, 1)])[:, 2].round(9)) == {0.98, 1.02}


@pytest.mark.parametrize(
    ("spec", "sigmas", "unseen", "rate"),
    [
        (LDS_01, {0.3: 0.015, 2.8: 0.07}, [0.04, 4.2], 5),
        (RPLIDAR_A1, {0.3: 0.01, 10: 0.05}, [0.1, 12.5], 5.5),
    ],
)
def test_a_lidar_has_its_models_noise_range_blind_zone_and_rate(spec, sigmas, unseen, rate):
    lidar = NoisyLidar(spec, "seed")
    for distance, sigma in sigmas.items():
        ranges = lidar.scan(np.full(2000, distance), 0).ranges
        assert (ranges.mean(), ranges.std()) == pytest.approx((distance, sigma), rel=0.06)
    assert np.isinf(lidar.scan(np.repeat(unseen, 50), 0).ranges).all()
    ticks = np.arange(10, 110, 0.1)
    scans = [lidar.scan(np.ones(3), now) for now in ticks if lidar.is_due(now)]
    assert len(scans) == pytest.approx(100 * rate, abs=1)


def test_scans_that_are_taken_while_the_clock_stands_do_not_put_off_the_next():
    lidar = NoisyLidar(LDS_01, "seed")
    for _ in range(50):
        lidar.scan(np.ones(3), 0)
    assert (lidar.is_due(0.1), lidar.is_due(0.2)) == (False, True)
