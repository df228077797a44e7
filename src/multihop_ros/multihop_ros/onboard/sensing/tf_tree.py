"""The newest transform of each link of tf.

tf2's buffer looks a chain up at the latest time that all its links share. That time stands still
while a localiser is slow, and for as long as the clock was stepped back. The buffer also cannot
tell this robot's `base_link` from another's. So links are kept here, in the order that they came.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose

_OWN_TREE_PATIENCE = 3.0  # for DDS to find it, before bare frames on /tf are taken to be ours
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


class TransformChain(NamedTuple):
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

    def chain(self, target: str, source: str, now: float) -> TransformChain | None:
        up, down = self._ancestry(source, now), self._ancestry(target, now)
        above_target = [target, *(link.parent for link in down)]
        for height, frame in enumerate([source, *(link.parent for link in up)]):
            if frame in above_target:
                return TransformChain(up[:height], down[: above_target.index(frame)])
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


def _listed(links: dict[str, Transform]) -> str:
    moving_first = sorted(links.values(), key=lambda link: (link.stamp is None, link.child))
    names = [f"{link.parent} > {link.child}" for link in moving_first]
    return ", ".join(names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)
