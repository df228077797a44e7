"""True poses and battery levels as CSV."""

import csv
from collections.abc import Sequence
from typing import TextIO

from multihop.basics.geometry import Pose
from multihop.simulation.judging.observer import Observer


class Trace(Observer):
    def __init__(self, file: TextIO, names: Sequence[str]) -> None:
        self._names = names
        self._levels: Sequence[float] = [1.0] * len(names)
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow(["t", "name", "x", "y", "yaw", "battery"])

    def on_batteries(self, levels: Sequence[float]) -> None:
        self._levels = levels

    def on_poses(self, now: float, poses: Sequence[Pose]) -> None:
        self._writer.writerows(
            [f"{now:.1f}", name, *(f"{value:.4f}" for value in (*pose, level))]
            for name, pose, level in zip(self._names, poses, self._levels, strict=True)
        )
