"""A lidar sweep in a frame's worth of bytes: the nearest thing in each sector, from east."""

import math

import numpy as np
from numpy.typing import NDArray

from multihop.world.body import LIDAR_RANGE

SECTORS = 120
NOTHING_SEEN = 255  # the values below it are equal steps up to the lidar's range


def sector_of(offsets: NDArray[np.float64]) -> NDArray[np.int64]:
    angles = np.arctan2(offsets[..., 1], offsets[..., 0])
    return np.floor(angles / math.tau * SECTORS).astype(np.int64) % SECTORS


def sectors_of(offsets: NDArray[np.float64]) -> bytes:
    coded = np.full(SECTORS, NOTHING_SEEN)
    steps = np.hypot(*offsets.T) / LIDAR_RANGE * (NOTHING_SEEN - 1)
    np.minimum.at(coded, sector_of(offsets), np.minimum(steps, NOTHING_SEEN).astype(int))
    return coded.astype(np.uint8).tobytes()
