"""Wheels and lidars that err as real ones do, for the event simulator and MuJoCo."""

import math
import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import LocalisationSection
from multihop.world.body import LidarSpec
from multihop.world.scan import Scan

_DISTANCE_ERROR, _TURN_ERROR = 0.01, 0.02  # as shares
_HEADING_NOISE = 0.02  # radians for the root of each metre
_USUAL_HEADING_BIAS = 0.005
_SIGMAS_IN_A_DATASHEET = 2


class Odometer:
    """Counts from zero, with errors that accumulate. Each robot draws its own from the seed."""

    def __init__(self, settings: LocalisationSection, seed: str, start: Pose) -> None:
        chance = self._chance = random.Random(f"odometer {seed}")
        is_true = settings.source == "lidar"
        usual = _USUAL_HEADING_BIAS if is_true else 0.0
        self.bias = chance.gauss(
            0, usual if settings.heading_bias is None else settings.heading_bias
        )
        self.stretch, self.overturn = (
            1 + chance.choice([-error, error]) * is_true for error in (_DISTANCE_ERROR, _TURN_ERROR)
        )
        self._noise = _HEADING_NOISE * is_true
        self._true, self._reading = start, Pose(0.0, 0.0)

    def read(self, true: Pose) -> Pose:
        """The robot must have driven there by a short arc."""
        if true != self._true:
            (x, y, turn), self._true = self._true.locate(true), true
            distance = math.hypot(x, y)
            turn = turn * self.overturn + self.bias * x
            turn += self._chance.gauss(0, self._noise * math.sqrt(distance))
            self._reading = self._reading.compose(Pose(x * self.stretch, y * self.stretch, turn))
        return self._reading

    def carry(self, start: Pose, end: Pose) -> None:
        self.read(start)
        self._true = end


class NoisyLidar:
    """Spoils exact ranges as its model's datasheet allows, and says when a scan is due."""

    def __init__(self, spec: LidarSpec, seed: str) -> None:
        self.spec = spec
        self._chance = np.random.default_rng(random.Random(f"lidar {seed}").getrandbits(64))
        self._due_at = -math.inf

    def is_due(self, now: float) -> bool:
        return now >= self._due_at - 1e-6

    def scan(self, exact: NDArray[np.float64], now: float) -> Scan:
        spec = self.spec
        period = 1 / spec.scan_rate
        if self.is_due(now):  # a host also takes scans while its clock stands, before the start
            self._due_at = (self._due_at if now < self._due_at + period else now) + period
        far_errors = np.minimum(exact, spec.max_range) * (spec.far_error / _SIGMAS_IN_A_DATASHEET)
        ranges = exact + np.maximum(spec.near_error, far_errors) * self._chance.normal(
            size=len(exact)
        )
        ranges[(ranges < spec.min_range) | (ranges > spec.max_range)] = math.inf
        return Scan(ranges, min_range=spec.min_range, max_range=spec.max_range)


def odometers_for(scenario: Scenario, starts: Sequence[Pose]) -> dict[int, Odometer]:
    """By number, for the robots whose poses rest on odometry."""
    settings, carried = scenario.localisation, {fault.carry for fault in scenario.faults}
    return {
        number: Odometer(settings, f"{scenario.seed} {number}", starts[number])
        for number, robot in enumerate(scenario.robots)
        if settings.source or settings.heading_bias or robot.told or robot.name in carried
    }
