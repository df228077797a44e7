"""The pose from tf: fresh odometry, under the localiser's newest correction."""

from collections.abc import Iterator

from multihop.basics.geometry import Pose
from multihop.basics.problem import Problem
from multihop.onboard.localisation.checks.lidar_check import Mount
from multihop.onboard.localisation.checks.odometry_check import (
    ZERO,
    Reading,
    are_close,
    discontinuity,
)
from multihop.world.body import Body
from multihop_ros.onboard.sensing.tf_tree import FrameTree, Transform, TransformChain

BASE_FRAMES = ("base_footprint", "base_link")

_LOCALISER_PATIENCE = 10.0  # seconds that odometry alone may carry the pose
_LEVEL = 0.985  # the cosine of 10 degrees
_AGREED = 0.4  # between the localiser and where the robot is known to be


class TfPose:
    def __init__(self, tree: FrameTree, team_frame: str, base_frame: str, body: Body) -> None:
        self.frame = team_frame  # as tf spells it, once it is found
        self.doubt: Problem | None = None
        self._tree, self._body, self._team_frame = tree, body, team_frame
        self._bases = (base_frame,) if base_frame else BASE_FRAMES
        self._base = ""
        self._followed: tuple[str, bool] | None = None
        self.origin = self.pose = ZERO  # the correction and the pose, when last trusted
        self.reading: Reading | None = None  # of odometry
        self._was_told = False

    def look(
        self, now: float, timeout: float, *, is_docked: bool = False
    ) -> tuple[float, Pose] | None:
        """With its stamp. While there is doubt, it is the last pose that could be trusted.

        On a dock the correction may be of any age, since the localiser may get no scans.
        """
        chain = self._find(now)
        if chain is None:
            return None
        odometry, correction = _split(chain)
        if any(self._stale_links(odometry if is_docked else chain, now, timeout)):
            return None
        stamps = [(link.stamp, link.heard_at) for link in odometry.links if link.stamp is not None]
        stamp, heard_at = min(stamps, default=(0.0, now))
        pose = chain.pose()
        if correction:
            self._check(Reading(odometry.pose(), stamp, heard_at), correction.pose(), pose)
        if not self.doubt:
            self.pose = pose
        return stamp, self.pose

    def is_stale(self, now: float, timeout: float) -> bool:
        chain = self._find(now)
        return chain is None or any(self._stale_links(chain, now, timeout))

    def fix(self, pose: Pose) -> None:
        """The localiser hears this too. The doubt ends when it has taken it up."""
        if self.doubt:
            self.pose, self._was_told = pose, True

    def mount_of(self, sensor_frame: str, now: float) -> Mount | None:
        return mount_in(self._tree, self._base, sensor_frame, now)

    def why_no_pose(self, now: float, timeout: float) -> Problem:
        chain = self._find(now)
        if chain is None:
            ends = f"{self._team_frame} to {' or '.join(self._bases)}"
            return Problem(
                f"no fresh pose from tf: nothing joins {ends}; {self._tree.describe()}",
                "Start the bring-up and the localiser, or set pose.frame and pose.base_frame.",
                halts=True,
            )
        stale = [f"{x.parent} to {x.child}" for x in self._stale_links(chain, now, timeout)]
        return Problem(
            f"no fresh pose from tf: {', '.join(stale) or 'it'} has stopped",
            "Start again whatever publishes it.",
            halts=True,
        )

    def _find(self, now: float) -> TransformChain | None:
        tree = self._tree
        bases = zip(*map(tree.spellings, self._bases), strict=True)
        for base in (base for spelling in bases for base in spelling):
            for frame in reversed(tree.spellings(self._team_frame)):
                if chain := tree.chain(frame, base, now):
                    if self._followed not in (None, (base, tree.has_own_tree)):
                        self.reading = self.doubt = None  # those were another robot's
                    self.frame, self._base, self._followed = frame, base, (base, tree.has_own_tree)
                    return chain
        return None

    def _stale_links(
        self, chain: TransformChain, now: float, timeout: float
    ) -> Iterator[Transform]:
        odometry, _ = _split(chain)
        for link in chain.links:
            patience = timeout if link in odometry.links else max(timeout, _LOCALISER_PATIENCE)
            if link.stamp is not None and now - link.heard_at > patience:
                yield link

    def _check(self, reading: Reading, correction: Pose, pose: Pose) -> None:
        before, self.reading = self.reading, reading
        if before and (doubt := discontinuity(before, reading, self._body)):
            self.doubt, self._was_told = doubt, False
        elif not self.doubt or (
            (self._was_told or correction != self.origin) and are_close(pose, self.pose, _AGREED)
        ):
            self.doubt, self.origin = None, correction


def mount_in(tree: FrameTree, base_frame: str, sensor_frame: str, now: float) -> Mount | None:
    for frame in tree.spellings(sensor_frame.lstrip("/")):
        if chain := tree.chain(base_frame, frame, now):
            up = float(chain.matrix()[2, 2])
            return Mount(chain.pose(), is_upside_down=up < 0, is_tilted=abs(up) < _LEVEL)
    return None


def _split(chain: TransformChain) -> tuple[TransformChain, TransformChain | None]:
    """Into odometry and its correction, if a frame is named like `odom`."""
    for height, link in enumerate(chain.above_source, 1):
        if "odom" in link.parent.rpartition("/")[2]:
            below, above = chain.above_source[:height], chain.above_source[height:]
            if any(each.stamp is not None for each in below):
                return TransformChain(below, []), TransformChain(above, chain.above_target)
    return chain, None
