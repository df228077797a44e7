"""Whether a scan shows a place to be empty, which is the only proof that a match is wrong.

A poor overlap proves nothing: it is what new ground looks like.
"""

import math

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose
from multihop.world.scan import Scan
from multihop.world.surfaces import Places

_RANGE_ERROR = 0.05  # as a share of the range


def sees_through(
    scan: Scan, lidar: Pose, places: Places, margin: float = 0.25
) -> NDArray[np.bool_]:
    """For each place, whether the rays on both sides returned from `margin` metres beyond it."""
    ways = places - complex(lidar.x, lidar.y)
    turns = (np.angle(ways) - lidar.yaw - scan.first_angle) * math.copysign(1, scan.angle_step)
    rays = (turns % math.tau / abs(scan.angle_step)).astype(int)
    returns = np.where(np.isfinite(scan.ranges), scan.ranges, 0)
    clear = np.append(np.minimum(returns[:-1], returns[1:]), 0)
    return np.asarray((1 + _RANGE_ERROR) * abs(ways) + margin < clear.take(rays, mode="clip"))
