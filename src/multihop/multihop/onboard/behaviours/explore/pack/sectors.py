"""A look round, as a scan of the nearest thing in each sector, from east."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.world.body import LIDAR_RANGE
from multihop.world.scan import Scan
from multihop.world.surfaces import Places

_SECTORS = 180
_WIDTH = math.tau / _SECTORS
_ONE_WALL = 0.2  # metres from the nearest ray's range
BEARINGS = (np.arange(_SECTORS) + 0.5) * _WIDTH


class Sectors(NamedTuple):
    scan: Scan
    to_teammates: NDArray[np.float64]  # the range of each sector that ends at one, or 0


def sectors_of(offsets: Places, is_robot: NDArray[np.bool_], sight: NDArray[np.float64]) -> Sectors:
    """The scan says nothing where the lidar is blind, or where a teammate is in its way."""
    ranges, sectors = np.full(_SECTORS, math.inf), (np.angle(offsets) // _WIDTH).astype(int)
    np.minimum.at(ranges, sectors, abs(offsets))
    reach = min(float(sight.max()), LIDAR_RANGE)
    is_unswept = np.isinf(ranges) & (sight < reach)
    to_teammates, ended = np.zeros(_SECTORS), sectors[is_robot & (ranges[sectors] == abs(offsets))]
    to_teammates[ended], ranges[ended] = np.minimum(ranges[ended], LIDAR_RANGE), math.nan
    if len(swept := np.flatnonzero(~is_unswept)) < _SECTORS:  # its rays are sparse, or it is blind
        ends = np.minimum(ranges[swept], 2 * LIDAR_RANGE)
        between = np.interp(np.arange(_SECTORS), swept, ends, period=_SECTORS)
        ranges[is_unswept] = np.where(
            (abs(between - sight) < _ONE_WALL) & (sight > 0), between, math.nan
        )[is_unswept]
    ranges[ranges > LIDAR_RANGE] = math.inf
    return Sectors(Scan(ranges, BEARINGS.item(0), _WIDTH, max_range=reach), to_teammates)
