"""Moves together, in one array, the point robots that are going straight over open ground."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from multihop.geometry import Pose
from multihop.radio.propagation import Propagation

_make_pose = partial(tuple.__new__, Pose)  # a third of the cost of `Pose(...)`


class Cruise:
    """Places and steps are complex numbers."""

    def __init__(self, robots: int, radio: Propagation) -> None:
        self._radio = radio
        self._is_cruising = np.zeros(robots, dtype=bool)
        self._places = np.zeros(robots, dtype=complex)
        self._steps = np.zeros(robots, dtype=complex)
        self._yaws: NDArray[np.float64] = np.zeros(robots)
        self._count = 0

    def join(self, number: int, pose: Pose, next_pose: Pose) -> None:
        self._count += 1
        self._is_cruising[number], self._yaws[number] = True, pose.yaw
        self._places[number] = complex(pose.x, pose.y)
        self._steps[number] = complex(next_pose.x - pose.x, next_pose.y - pose.y)

    def leave(self, number: int) -> None:
        self._count -= bool(self._is_cruising[number])
        self._is_cruising[number] = False

    def step(self) -> tuple[list[int], list[Pose]]:
        """Who moved, and where to."""
        if not self._count:
            return [], []
        cruising = np.flatnonzero(self._is_cruising)
        before = self._places[cruising]
        after = self._places[cruising] = before + self._steps[cruising]
        numbers = cruising.tolist()
        self._radio.move_many(numbers, before, after)
        columns = after.real.tolist(), after.imag.tolist(), self._yaws[cruising].tolist()
        return numbers, list(map(_make_pose, zip(*columns, strict=True)))
