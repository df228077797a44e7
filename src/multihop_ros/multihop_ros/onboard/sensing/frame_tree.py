"""The newest transform of each link of tf, and the robot's pose along them.

tf2's buffer looks a chain up at the latest time that all its links share. That time stands still
while a localiser is slow, and for as long as the clock was stepped back. The buffer also cannot
tell this robot's `base_link` from another's. So links are kept here, in the order that they came.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose
from multihop.world.body import Body
from multihop_ros.common.problem import Problem
from multihop_ros.onboard.sensing.lidar import Mount
from multihop_ros.onboard.sensing.odometry import Reading, are_close, discontinuity

BASE_FRAMES = ("base_footprint", "base_link")

_LOCALISER_PATIENCE = 10.0  # seconds that odometry alone may carry the pose
_OWN_TREE_PATIENCE = 3.0  # for DDS to find it, before bare frames on /tf are taken to be ours
_AGREED = 0.4  # between the localiser and where the robot is known to be
_MOST_FRAMES, _MOST_NAMED = 1024, 12


class Transform(NamedTuple):
    parent: str
    child: str
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float]  # x, y, z, w
    stamp: float | None  # None if it is static
    heard_at: float

    def matrix(self) -> NDArray[np.float64]:
        """By Rodrigues' formula. SciPy's would cost every robot 30 MB."""
        x, y, z, w = np.divide(self.rotation, math.hypot(*self.rotation))
        cross, matrix = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]), np.eye(4)
        matrix[:3, :3] += 2 * (w * cross + cross @ cross)
        matrix[:3, 3] = self.translation
        return matrix


class Chain(NamedTuple):
    """From each of two frames up to the nearest frame above both."""

    above_source: list[Transform]
    above_target: list[Transform]

    @property
    def links(self) -> list[Transform]:
        return self.above_source + self.above_target

    def matrix(self) -> NDArray[np.float64]:
        source, target = np.eye(4), np.eye(4)
        for link in self.above_source:
            source = link.matrix() @ source
        for link in self.above_target:
            target = link.matrix() @ target
        return np.asarray(np.linalg.solve(target, source), float)

    def pose(self) -> Pose:
        matrix = self.matrix()
        return Pose(
            float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0])
        )


class FrameTree:
    """A robot in a namespace has its own `tf`, and shares `/tf` with whoever else is there."""

    def __init__(self, namespace: str, team_frame: str, now: float) -> None:
        self.prefix = f"{namespace.strip('/')}/".lstrip("/")
        self._team_frames = {"map", team_frame}
        self._own: dict[str, Transform] = {}
        self._shared: dict[str, Transform] = {}
        self.has_own_tree = False
        self._bare_frames_count_at = now + _OWN_TREE_PATIENCE if self.prefix else -math.inf

    def add(self, link: Transform, *, is_own: bool) -> None:
        if not (all(map(math.isfinite, link.translation + link.rotation)) and any(link.rotation)):
            return
        link = link._replace(parent=link.parent.lstrip("/"), child=link.child.lstrip("/"))
        links = self._own if is_own else self._shared
        known = links.get(link.child)
        if known and link.stamp and (known.parent, known.stamp) == (link.parent, link.stamp):
            link = link._replace(heard_at=known.heard_at)  # saying it again makes it no fresher
        if known or len(links) < _MOST_FRAMES:
            links[link.child] = link
            self.has_own_tree |= is_own and link.stamp is not None

    def chain(self, target: str, source: str, now: float) -> Chain | None:
        up, down = self._ancestry(source, now), self._ancestry(target, now)
        above_target = [target, *(link.parent for link in down)]
        for height, frame in enumerate([source, *(link.parent for link in up)]):
            if frame in above_target:
                return Chain(up[:height], down[: above_target.index(frame)])
        return None

    def spellings(self, frame: str) -> list[str]:
        """With the prefix first, because a bare frame may be another robot's."""
        return list(dict.fromkeys([self.prefix + frame, frame]))

    def describe(self) -> str:
        """The frames that there are, for someone who is looking for the right names."""
        topics = {"/tf": self._shared, f"/{self.prefix}tf": self._own} if self.prefix else {}
        lists = [
            f"{topic} has {_listed(links)}"
            for topic, links in (topics or {"/tf": self._shared}).items()
            if links
        ]
        return "; ".join(lists) or "nothing has come on tf"

    def _ancestry(self, frame: str, now: float) -> list[Transform]:
        links: list[Transform] = []
        while (link := self._link_above(frame, now)) and link not in links:
            links.append(link)
            frame = link.parent
        return links

    def _link_above(self, frame: str, now: float) -> Transform | None:
        if frame in self._own:
            return self._own[frame]
        is_ours = frame in self._team_frames or frame.startswith(self.prefix)
        is_alone = not self.has_own_tree and now >= self._bare_frames_count_at
        return self._shared.get(frame) if is_ours or is_alone else None


class Localisation:
    """The pose from tf: fresh odometry, under the localiser's newest correction."""

    def __init__(self, tree: FrameTree, team_frame: str, base_frame: str, body: Body) -> None:
        self.frame = team_frame  # as tf spells it, once it is found
        self.doubt: Problem | None = None
        self._tree, self._body, self._team_frame = tree, body, team_frame
        self._bases = (base_frame,) if base_frame else BASE_FRAMES
        self._base = ""
        self._followed = "", False
        self._pose = Pose(0.0, 0.0)  # the last that could be trusted
        self._odometry: Reading | None = None
        self._stale_correction: Pose | None = None  # made for the odometry that was

    def look(self, now: float, timeout: float) -> tuple[float, Pose] | None:
        """With its stamp. While there is doubt, it is the last pose that could be trusted."""
        chain = self._find(now)
        if chain is None or any(self._stale_links(chain, now, timeout)):
            return None
        odometry, correction = _split(chain)
        stamps = [(link.stamp, link.heard_at) for link in odometry.links if link.stamp is not None]
        stamp, heard_at = min(stamps, default=(0.0, now))
        pose = chain.pose()
        if correction:
            self._check(Reading(odometry.pose(), stamp, heard_at), correction, pose)
        if not self.doubt:
            self._pose = pose
        return stamp, self._pose

    def fix(self, pose: Pose) -> None:
        """The localiser hears this too. The doubt ends when it has taken it up."""
        if self.doubt:
            self._pose, self._stale_correction = pose, None

    def mount_of(self, sensor_frame: str, now: float) -> Mount | None:
        for frame in self._tree.spellings(sensor_frame.lstrip("/")):
            if chain := self._tree.chain(self._base, frame, now):
                return Mount(chain.pose(), is_upside_down=bool(chain.matrix()[2, 2] < 0))
        return None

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

    def _find(self, now: float) -> Chain | None:
        tree = self._tree
        bases = zip(*map(tree.spellings, self._bases), strict=True)
        for base in (base for spelling in bases for base in spelling):
            for frame in reversed(tree.spellings(self._team_frame)):
                if chain := tree.chain(frame, base, now):
                    if self._followed != (base, tree.has_own_tree):  # the last was another robot's
                        self._odometry = self.doubt = None
                    self.frame, self._base, self._followed = frame, base, (base, tree.has_own_tree)
                    return chain
        return None

    def _stale_links(self, chain: Chain, now: float, timeout: float) -> Iterator[Transform]:
        odometry, _ = _split(chain)
        for link in chain.links:
            patience = timeout if link in odometry.links else max(timeout, _LOCALISER_PATIENCE)
            if link.stamp is not None and now - link.heard_at > patience:
                yield link

    def _check(self, reading: Reading, correction: Chain, pose: Pose) -> None:
        before, self._odometry = self._odometry, reading
        if before and (doubt := discontinuity(before, reading, self._body)):
            self.doubt, self._stale_correction = doubt, correction.pose()
        elif self.doubt and correction.pose() != self._stale_correction:
            self.doubt = None if are_close(pose, self._pose, _AGREED) else self.doubt


def _split(chain: Chain) -> tuple[Chain, Chain | None]:
    """Into odometry and its correction, at the frame `odom`. Without one it is all odometry."""
    for height, link in enumerate(chain.above_source, 1):
        if link.parent.rpartition("/")[2].startswith("odom"):
            below, above = chain.above_source[:height], chain.above_source[height:]
            if any(each.stamp is not None for each in below):
                return Chain(below, []), Chain(above, chain.above_target)
    return chain, None


def _listed(links: dict[str, Transform]) -> str:
    moving_first = sorted(links.values(), key=lambda link: (link.stamp is None, link.child))
    names = [f"{link.parent} > {link.child}" for link in moving_first]
    return ", ".join(names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)
