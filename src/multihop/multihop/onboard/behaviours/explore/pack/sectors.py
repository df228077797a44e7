"""A look round, as a scan of the nearest thing in each sector, from east."""

import math

import numpy as np
from numpy.typing import NDArray

from multihop.world.body import LIDAR_RANGE
from multihop.world.scan import Scan
from multihop.world.surfaces import Places

_SECTORS = 180
_WIDTH = math.tau / _SECTORS
BEARINGS = (np.arange(_SECTORS) + 0.5) * _WIDTH


def scan_of(offsets: Places, is_robot: NDArray[np.bool_], sight: NDArray[np.float64]) -> Scan:
    """A sector tells nothing if the lidar is blind along its bearing, or a teammate ends it."""
    ranges, sectors = np.full(_SECTORS, math.inf), (np.angle(offsets) // _WIDTH).astype(int)
    np.minimum.at(ranges, sectors, abs(offsets))
    ranges[(ranges > LIDAR_RANGE) & (sight == 0)] = math.nan
    ranges[ranges > LIDAR_RANGE] = math.inf
    ranges[sectors[is_robot & (ranges[sectors] == abs(offsets))]] = math.nan
    reach = min(float(sight.max()), LIDAR_RANGE)
    return Scan(ranges, BEARINGS.item(0), _WIDTH, max_range=reach)
