"""True poses as CSV."""

import csv
from collections.abc import Sequence
from typing import TextIO

from multihop.basics.geometry import Pose
from multihop.simulation.judging.observer import Observer


class Trace(Observer):
    def __init__(self, file: TextIO, names: Sequence[str]) -> None:
        self._names = names
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow(["t", "name", "x", "y", "yaw"])

    def on_poses(self, now: float, poses: Sequence[Pose]) -> None:
        self._writer.writerows(
            [f"{now:.1f}", name, *(f"{value:.4f}" for value in pose)]
            for name, pose in zip(self._names, poses, strict=True)
        )
