"""What tracking on a known map and mapping have in common, as sources of a robot's pose."""

import math
from collections.abc import Callable

from multihop.basics.geometry import Point, Pose, wrap_angle
from multihop.basics.slices import Sliced, in_slices
from multihop.basics.timers import Timers
from multihop.onboard.localisation.checks.odometry_check import Reading, discontinuity
from multihop.onboard.localisation.uncertain_pose import ORIGIN, UncertainPose, position_sigma
from multihop.world.body import Body
from multihop.world.scan import Scan

_SIGMAS, _LEAST_DOUBT = 2.5, 0.03
_LOOKS_AT_REST_EVERY = 0.9
# A lidar takes a fifth of a second to go round, so a faster turn bends its scan.
_FASTEST_TURN = 0.6


def doubt_of(belief: UncertainPose) -> float:
    return _LEAST_DOUBT + _SIGMAS * float(position_sigma(belief.covariance))


class PoseFinder:
    """Works on one scan at a time, in slices, and skips those that come meanwhile.

    The result is a `correction` of odometry, so the pose is always as fresh as the wheels'.
    """

    def __init__(self, body: Body, timers: Timers, on_change: Callable[[], None]) -> None:
        """It is lost until it is told a pose, or finds one. `on_change` follows each scan."""
        self.correction = ORIGIN  # odometry's origin on the map
        self.doubt = math.inf  # the metres by which the position may be wrong
        self.checked_at = -math.inf  # when the last scan came that bore the pose out
        self.is_shaken = False  # its scans or its odometry have jumped, and it is making sure
        self._body, self._timers, self._on_change = body, timers, on_change
        self._reading: Reading | None = None
        self._turn_rate = 0.0
        self._turned_unseen = 0.0  # since the last scan that it took; a pose forgets whole turns
        self._work: Sliced[None] | None = None
        self._looked_at = -math.inf

    @property
    def pose(self) -> Pose:
        """While it is lost, this goes on by odometry from the last that it had."""
        return self.correction.compose(self._wheels)

    @property
    def is_lost(self) -> bool:
        raise NotImplementedError

    @property
    def must_pause(self) -> bool:
        """It takes no scan in a fast turn, so a robot that spins on would lose its heading."""
        return self.is_shaken or abs(self._turned_unseen) > math.tau

    def tell(self, rough: Pose, *, is_exact: bool = False) -> None:
        """The robot now stands within about half a metre and half a radian of this pose.

        It `is_exact` if the other kind of finder was sure of it.
        """
        raise NotImplementedError

    def move(self, reading: Reading) -> None:
        raise NotImplementedError

    def take_over_from(self, other: "PoseFinder") -> None:
        """Goes on from its odometry and its pose, which this one has yet to be told to trust."""
        self.correction, self._reading, other._work = other.correction, other._reading, None

    def wants_a_scan(self, *, is_driving: bool) -> bool:
        is_due = is_driving or self._timers.now > self._looked_at + _LOOKS_AT_REST_EVERY
        is_ready = self._reading is not None and self._work is None
        return is_due and is_ready and abs(self._turn_rate) <= _FASTEST_TURN

    def see(self, scan: Scan, mount: Pose, odometry: Pose) -> None:
        """Only when it `wants_a_scan`. `odometry` is as it was when the scan was taken."""
        self._looked_at, turn, self._turned_unseen = self._timers.now, self._turned_unseen, 0.0
        work = self._work = self._look(scan, mount, odometry, turn)
        in_slices(self._timers, work, lambda _: self._end_work(), lambda: work is self._work)

    def take_leg(self) -> Point | None:
        """Where a lost robot should drive to see more. At its end, call `search_again`."""

    def search_again(self) -> None:
        """Has a lost robot search for itself at the next scan."""

    @property
    def _wheels(self) -> Pose:
        return self._reading.pose if self._reading else ORIGIN

    def _look(self, scan: Scan, mount: Pose, odometry: Pose, turn: float) -> Sliced[None]:
        """The robot has turned by about `turn` since the scan before."""
        raise NotImplementedError

    def _stand_at(self, pose: Pose) -> None:
        self.correction = pose.compose(self._wheels.locate(ORIGIN))

    def _has_jumped(self, reading: Reading) -> bool:
        """Takes the reading. If it is the first, or odometry has jumped, the pose stays put."""
        before, pose, self._reading = self._reading, self.pose, reading
        if before is None or discontinuity(before, reading, self._body):
            self._stand_at(pose)
            return True
        turn = wrap_angle(reading.pose.yaw - before.pose.yaw)
        self._turned_unseen += turn
        if (elapsed := reading.stamp - before.stamp) > 0:
            self._turn_rate = turn / elapsed
        return False

    def _end_work(self) -> None:
        self._work = None
        self._on_change()
