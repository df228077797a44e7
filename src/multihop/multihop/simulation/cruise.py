"""Moves together, in one array, the point robots that are going straight over open ground."""

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose


class Cruise:
    """Places and steps are complex numbers."""

    def __init__(self, robots: int) -> None:
        self.until: dict[int, float] = {}  # for each member
        self._ends_at = np.full(robots, np.nan)
        self._places = np.zeros(robots, dtype=complex)
        self._steps = np.zeros(robots, dtype=complex)
        self._yaws = [0.0] * robots

    def join(self, number: int, pose: Pose, next_pose: Pose, until: float) -> None:
        self.until[number] = self._ends_at[number] = until
        self._places[number], self._yaws[number] = complex(pose.x, pose.y), pose.yaw
        self._steps[number] = complex(next_pose.x - pose.x, next_pose.y - pose.y)

    def leave(self, number: int) -> Pose:
        del self.until[number]
        self._ends_at[number] = np.nan
        return self.pose_of(number)

    def pose_of(self, number: int) -> Pose:
        place = self._places.item(number)
        return tuple.__new__(Pose, (place.real, place.imag, self._yaws[number]))

    def step(self) -> tuple[NDArray[np.intp], NDArray[np.complex128]]:
        """Who moved, and where to."""
        members = np.flatnonzero(self._ends_at > 0)
        places = self._places[members] = self._places[members] + self._steps[members]
        return members, places

    def due(self, now: float) -> list[int]:
        """The members whose straight run is over."""
        due: list[int] = np.flatnonzero(self._ends_at < now).tolist()
        return due
