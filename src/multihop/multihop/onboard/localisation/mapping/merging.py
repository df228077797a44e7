"""Joins a robot's part of the graph to another's, from where it was put down.

Robots that stand near each other see the same walls, so this needs no driving. Loop closure joins
the parts that it cannot, once a robot passes over another's ground.
"""

import math

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose
from multihop.basics.slices import Sliced
from multihop.onboard.localisation.mapping.lidar_odometry import MOST_POINTS
from multihop.onboard.localisation.mapping.pose_graph import Constraint, PoseGraph
from multihop.onboard.localisation.point_map import PointMap
from multihop.onboard.localisation.scan_matcher import Match, search
from multihop.onboard.localisation.uncertain_pose import ORIGIN, UncertainPose, spread

_AS_TOLD, _MISTOLD = spread(0.5, 0.4), spread(1.7, math.pi)  # one start, as seen from another
_OWN_HOPS, _OWN_KEYFRAMES = 6, 8
_WITHIN, _OTHER_KEYFRAMES = 6.0, 24
_LEAST_OVERLAP = 0.4
_MOST_CONFLICT = 0.05
_A_ROBOT = 0.45  # metres round a keyframe, where the other may have seen the robot that made it


class StartMatcher:
    """Tries each other part once, and again whenever either side has twice as much to show."""

    def __init__(self, graph: PoseGraph) -> None:
        self._graph = graph
        self._tried: set[tuple[int, ...]] = set()

    def merge(self, start: int) -> Sliced[Constraint | None]:
        """A constraint between the node at which a trajectory starts and another part."""
        graph = self._graph
        gaps = np.hypot(*(graph.poses[:, :2] - graph.poses[start, :2]).T)
        ours = _around(graph, start)
        others = set(graph.parts[gaps < _WITHIN].tolist()) - {graph.parts.item(start)}
        for part in sorted(others, key=lambda each: (each != graph.main_part, each)):
            theirs = np.flatnonzero((graph.parts == part) & (gaps < _WITHIN))
            attempt = start, part, len(ours).bit_length(), len(theirs).bit_length()
            if attempt in self._tried:
                continue
            self._tried.add(attempt)
            theirs = theirs[:: math.ceil(len(theirs) / _OTHER_KEYFRAMES)]
            if match := (yield from self._match(start, ours, theirs)):
                nearest = theirs[np.hypot(*(graph.poses[theirs, :2] - match.pose[:2]).T).argmin()]
                offset = graph.pose_at(nearest).locate(match.pose)
                motion = UncertainPose(offset, match.covariance(_AS_TOLD) + spread(0.02, 0.005))
                ends = graph.keyframes[nearest].id, graph.keyframes[start].id
                return Constraint(*ends, motion, is_loop=True)
        return None

    def _match(
        self, start: int, ours: NDArray[np.intp], theirs: NDArray[np.intp]
    ) -> Sliced[Match | None]:
        """Where it was told, unless one place fits better, which shows that it was told wrong."""
        graph, told = self._graph, self._graph.pose_at(start)
        query = PointMap.merged(map(graph.points_at, ours)).at(told.locate(ORIGIN))
        query = query.at_most(2 * MOST_POINTS)
        walls = PointMap.merged(map(graph.points_at, theirs))
        found = []
        for doubt in _AS_TOLD, _MISTOLD:
            yield
            match = yield from search(query, walls, UncertainPose(told, doubt))
            yield
            if match and match.overlap >= _LEAST_OVERLAP:
                moved = match.pose.compose(told.locate(ORIGIN))
                if _conflict(graph, ours, theirs, moved) <= _MOST_CONFLICT:
                    found.append(match.settled_by(UncertainPose(told, doubt)))
        is_mistold = len(found) == 2 and found[1].contradicts(found[0].pose)
        return max(found, key=lambda each: each.overlap) if is_mistold else next(iter(found), None)


def may_join(graph: PoseGraph, ours: int, theirs: int, moved: Pose) -> bool:
    """Whether two parts agree round these nodes, if ours is `moved`.

    A wrong loop within a part is outvoted by the others, and this one would have no others.
    """
    return _conflict(graph, _around(graph, ours), _around(graph, theirs), moved) <= _MOST_CONFLICT


def _around(graph: PoseGraph, node: int) -> NDArray[np.intp]:
    nodes = np.flatnonzero(np.isfinite(graph.hops_from(node, _OWN_HOPS)))
    gaps = np.hypot(*(graph.poses[nodes, :2] - graph.poses[node, :2]).T)
    return np.asarray(nodes[gaps.argsort()[:_OWN_KEYFRAMES]])


def _conflict(
    graph: PoseGraph, ours: NDArray[np.intp], theirs: NDArray[np.intp], moved: Pose
) -> float:
    """The larger share of one side's walls that the other saw through, if ours are `moved`."""
    sides = (
        [(graph.keyframes[node], moved.compose(graph.pose_at(node))) for node in ours],
        [(graph.keyframes[node], graph.pose_at(node)) for node in theirs],
    )
    shares = []
    for seen, witnesses in sides, sides[::-1]:
        places = PointMap.merged(each.points.at(pose) for each, pose in seen).places
        for each, pose in seen:  # what its own side saw through was moving
            places = places[~each.sees_through(places, pose)]
        is_denied = np.zeros(len(places), bool)
        for each, pose in witnesses:
            is_far = abs(places - complex(*pose.point)) > _A_ROBOT
            is_denied |= each.sees_through(places, pose) & is_far
        shares.append(int(is_denied.sum()) / max(len(places), 1))
    return max(shares)
