"""Recognises ground that is already on the map.

Where the graph is sure of the pose, aligning the scan is enough. Elsewhere the place is searched
for, and one wrong answer would fold the map. So it must fit well, stand nowhere that the map has
seen to be empty, see through none of its walls, have no rival, and be found again from the next
views.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Pose
from multihop.basics.slices import Sliced
from multihop.onboard.localisation.mapping.free_space import sees_through
from multihop.onboard.localisation.mapping.lidar_odometry import MOST_POINTS, View
from multihop.onboard.localisation.mapping.pose_graph import PoseGraph
from multihop.onboard.localisation.point_map import PointMap
from multihop.onboard.localisation.scan_matcher import WIDEST_SEARCH, Match, align, search
from multihop.onboard.localisation.uncertain_pose import (
    ORIGIN,
    Matrix,
    UncertainPose,
    locate_all,
    position_sigma,
    spread,
)
from multihop.world.surfaces import Places

_SURE_METRES, _SURE_RADIANS = 0.15, 0.05  # one sigma
IN_SIGHT = 2.5  # metres between two poses that are likely to see the same walls
_SUBMAP_HOPS, _SUBMAP_KEYFRAMES = 10, 20
_ALIGNING_DOUBT, _SEARCH_DOUBT = spread(0.05, 0.02), spread(0.25, 0.04)  # beyond the graph's own
_VIEWS_IN_A_QUERY = 8
_LEAST_OVERLAP = 0.5
_MOST_CONFLICT = 0.08  # of the query's points
_MOST_MISSING = 0.2  # of the map's, some of which were people or doors
_AGREEMENTS, _PATIENCE = 3, 6  # how many searches must agree, and within how many of each other


class Revisit(NamedTuple):
    """A view was recognised near this node."""

    node: int
    match: Match  # in the graph's frame


class _Candidate(NamedTuple):
    """A place that was found, and is waiting for others to agree."""

    search: int
    view_pose: Pose
    match: Match
    agreements: int


class LoopCloser:
    """Finds where a robot's views belong among a graph's keyframes. It changes nothing there."""

    def __init__(self, graph: PoseGraph) -> None:
        self._graph = graph
        self._searches = 0
        self._candidates: list[_Candidate] = []

    def revisits(
        self, views: Sequence[View], pose: Pose, doubts: Matrix, is_old: NDArray[np.bool_]
    ) -> Sliced[list[Revisit]]:
        """For the last of `views`, which is believed to be at `pose`, among the old nodes.

        `doubts` is the covariance of that pose as seen from each node.
        """
        offsets = locate_all(pose, self._graph.poses)
        distances, sigmas = np.hypot(*offsets[:, :2].T), position_sigma(doubts)
        is_sure = (sigmas < _SURE_METRES) & (doubts[:, 2, 2] < _SURE_RADIANS**2)
        is_in_reach = is_old & (distances < IN_SIGHT + np.minimum(3 * sigmas, WIDEST_SEARCH))
        unlikeness = distances + 0.5 * abs(offsets[:, 2])
        found = []
        if (node := _least(unlikeness, is_in_reach & is_sure)) is not None:
            _, walls = yield from self._submap(node, pose, is_old & is_sure, 0)
            guess = UncertainPose(pose, doubts[node] + _ALIGNING_DOUBT)
            match = yield from align(views[-1].points.at_most(MOST_POINTS), walls, guess)
            if match.overlap >= _LEAST_OVERLAP and not match.contradicts(pose):
                found.append(Revisit(node, match))
                is_in_reach &= ~is_sure
            yield
        if (node := _least(unlikeness + is_sure, is_in_reach)) is not None:
            guess = UncertainPose(pose, doubts[node] + _SEARCH_DOUBT)
            usable = is_old if is_sure[node] else is_old & ~is_sure
            if revisit := (yield from self._search(views, guess, node, usable)):
                found.append(revisit)
        return found

    def _search(
        self, views: Sequence[View], guess: UncertainPose, node: int, usable: NDArray[np.bool_]
    ) -> Sliced[Revisit | None]:
        self._searches += 1
        width = min(3 * float(position_sigma(guess.covariance)), WIDEST_SEARCH)
        nodes, walls = yield from self._submap(node, guess.pose, usable, width)
        view, views = views[-1], views[-_VIEWS_IN_A_QUERY:]
        query = PointMap.merged(each.points.at(view.pose.locate(each.pose)) for each in views)
        query = query.at_most(2 * MOST_POINTS)
        query = query.only(~_seen_through(query.places, views, ORIGIN))  # whoever walked past
        yield
        best = yield from search(query, walls, guess)
        yield
        if best is None or best.overlap < _LEAST_OVERLAP:
            return None
        placed = query.at(best.pose)
        if self._conflict(placed, walls, nodes) > _MOST_CONFLICT:
            return None
        yield
        if _missing(walls, placed, views, best.pose) > _MOST_MISSING:
            return None
        if not self._is_confirmed(view, best):
            return None
        settled = best.settled_by(guess)
        nearest = nodes[np.hypot(*(self._graph.poses[nodes, :2] - settled.pose[:2]).T).argmin()]
        return Revisit(int(nearest), settled)

    def _submap(
        self, node: int, pose: Pose, usable: NDArray[np.bool_], width: float
    ) -> Sliced[tuple[NDArray[np.intp], PointMap]]:
        """The keyframes round `node` that cover all within `width` of `pose`, and their points."""
        graph = self._graph
        hops = graph.hops_from(node, _SUBMAP_HOPS + round(4 * width))
        nodes = np.flatnonzero(usable & np.isfinite(hops))
        distances = np.hypot(*(graph.poses[nodes, :2] - pose[:2]).T)
        count = max(_SUBMAP_KEYFRAMES, int((distances < width + IN_SIGHT).sum()))
        nodes = np.sort(nodes[distances.argsort()[:count]])
        nodes = nodes[:: math.ceil(count / (_SUBMAP_KEYFRAMES * (2 + width / 3)))]
        yield
        walls = PointMap.merged(graph.points_at(each) for each in nodes.tolist())
        yield
        return nodes, walls

    def _conflict(self, query: PointMap, walls: PointMap, nodes: NDArray[np.intp]) -> float:
        """The share of the query's points that are on no wall, where keyframes saw open floor."""
        strays = np.delete(query.places, walls.pairs(query, 0.2)[0])
        return np.count_nonzero(self._graph.seen_through(strays, nodes)) / len(query)

    def _is_confirmed(self, view: View, match: Match) -> bool:
        self._candidates = [c for c in self._candidates if self._searches - c.search <= _PATIENCE]
        agreeing = [
            each.agreements
            for each in self._candidates
            if not match.contradicts(each.match.pose.compose(each.view_pose.locate(view.pose)))
        ]
        agreements = 1 + max(agreeing, default=0)
        self._candidates.append(_Candidate(self._searches, view.pose, match, agreements))
        if agreements >= _AGREEMENTS:
            self._candidates.clear()
        return agreements >= _AGREEMENTS


def _missing(walls: PointMap, query: PointMap, views: Sequence[View], pose: Pose) -> float:
    """How many of the map's points the views saw through, for each that they saw."""
    seen = query.pairs(walls, 0.2)[0]
    denied = _seen_through(np.delete(walls.places, seen), views, pose)
    return np.count_nonzero(denied) / max(len(seen), 30)


def _seen_through(places: Places, views: Sequence[View], pose: Pose) -> NDArray[np.bool_]:
    """For each place, whether two views saw it to be empty, if the last was at `pose`."""
    votes = np.zeros(len(places), int)
    for view in views:
        lidar = pose.compose(views[-1].pose.locate(view.pose)).compose(view.mount)
        votes += sees_through(view.scan, lidar, places)
    return votes >= 2


def _least(values: NDArray[np.float64], among: NDArray[np.bool_]) -> int | None:
    return int(np.where(among, values, np.inf).argmin()) if among.any() else None
