"""True poses as CSV."""

import csv
from collections.abc import Iterable
from typing import TextIO

from multihop.geometry import Pose

TRACE_RATE = 10


class Trace:
    def __init__(self, file: TextIO) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow(["t", "name", "x", "y", "yaw"])

    def record(self, time: float, poses: Iterable[tuple[str, Pose]]) -> None:
        self._writer.writerows(
            [f"{time:.1f}", name, *(f"{value:.4f}" for value in pose)] for name, pose in poses
        )
