"""Joins a robot's part of the graph to another's, from where it was put down.

Robots that stand near each other see the same walls, and each other, so this needs no driving.
Walls alone could be those of the next room, so they count only once both sides have seen a few
metres. Loop closure joins the parts that are left, when a robot passes over another's ground.
"""

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose
from multihop.basics.slices import Sliced
from multihop.onboard.localisation.checks.odometry_check import are_close
from multihop.onboard.localisation.mapping.lidar_odometry import MOST_POINTS
from multihop.onboard.localisation.mapping.pose_graph import EXACT, Constraint, PoseGraph
from multihop.onboard.localisation.point_map import PointMap
from multihop.onboard.localisation.scan_matcher import Match, search
from multihop.onboard.localisation.uncertain_pose import ORIGIN, UncertainPose, spread

_AS_TOLD, _MISTOLD = spread(0.5, 0.4), spread(1.7, math.pi)  # one start, as seen from another
_OWN_HOPS, _OWN_KEYFRAMES, _ENOUGH_KEYFRAMES = 12, 16, 8
_WITHIN, _OTHER_KEYFRAMES = 6.0, 24
_LEAST_OVERLAP = 0.4
_MOST_CONFLICT, _MOST_CONFLICT_UNSEEN = 0.05, 0.025  # the second, if no robot saw another
_AS_BEFORE = 0.3  # metres between where a robot that starts again was, and where it fits
_BODY = 0.12  # the least radius of a robot, roughly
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
            is_start = np.isin(theirs, [n for n, it in graph.priors.items() if it.rank != EXACT])
            theirs = np.union1d(
                theirs[is_start], theirs[:: math.ceil(len(theirs) / _OTHER_KEYFRAMES)]
            )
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
                is_as_before = graph.priors[start].rank > 1 and are_close(
                    told, match.pose, _AS_BEFORE
                )
                is_vouched = is_as_before or _has_sighted(graph, ours, theirs, moved)
                if _agree(graph, ours, theirs, moved, is_vouched=is_vouched):
                    found.append(match.settled_by(UncertainPose(told, doubt)))
        is_mistold = len(found) == 2 and found[1].contradicts(found[0].pose)
        return max(found, key=lambda each: each.overlap) if is_mistold else next(iter(found), None)


def may_join(graph: PoseGraph, ours: int, theirs: int, moved: Pose) -> bool:
    """Whether two parts agree round these nodes, if ours is `moved`.

    A wrong loop within a part is outvoted by the others, and this one would have no others.
    """
    return _agree(graph, _around(graph, ours), _around(graph, theirs), moved, is_vouched=False)


def _agree(
    graph: PoseGraph,
    ours: NDArray[np.intp],
    theirs: NDArray[np.intp],
    moved: Pose,
    *,
    is_vouched: bool,
) -> bool:
    if not is_vouched and min(len(ours), len(theirs)) < _ENOUGH_KEYFRAMES:
        return False
    most = _MOST_CONFLICT if is_vouched else _MOST_CONFLICT_UNSEEN
    return _conflict(graph, ours, theirs, moved) <= most


def _has_sighted(
    graph: PoseGraph, ours: NDArray[np.intp], theirs: NDArray[np.intp], moved: Pose
) -> bool:
    """Whether two first scans, one from each side, each show something where the other was made."""

    def sees(node: int, pose: Pose, other: int, place: Pose) -> bool:
        """It must be nearer to that place than anything that was seen from there."""
        seen, around = (graph.keyframes[each] for each in (node, other))
        room = abs(around.scan.points(around.mount)).min(initial=math.inf) - _BODY
        gaps = abs(seen.scan.points(pose.compose(seen.mount)) - complex(*place.point))
        return bool((gaps < min(room, _A_ROBOT - _BODY)).any())

    starts = product(
        (n for n in ours if n in graph.priors), (n for n in theirs if n in graph.priors)
    )
    pairs = [(a, moved.compose(graph.pose_at(a)), b, graph.pose_at(b)) for a, b in starts]
    if any(math.dist(here.point, there.point) < 2 * _BODY for _, here, _, there in pairs):
        return False  # two robots cannot stand on one spot
    return any(sees(a, here, b, there) and sees(b, there, a, here) for a, here, b, there in pairs)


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
