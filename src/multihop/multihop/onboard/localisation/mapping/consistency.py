"""How well a map agrees with itself, which is all that a robot can know of its truth."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from multihop.basics.slices import Sliced
from multihop.onboard.localisation.mapping.keyframe import RANGE_STEP
from multihop.onboard.localisation.mapping.lidar_odometry import VIEWS_KEPT
from multihop.onboard.localisation.mapping.pose_graph import PoseGraph
from multihop.world.surfaces import Places

_NEARBY = 4.0
_WITNESSES = 8
_SAME_VISIT = 4  # keyframes before and after
_IN_A_ROW = 5  # keyframes
_DISPUTED = 0.1  # the share of their walls that other visits saw through
_LEAST_CONSISTENCY = 0.99
_MOST_REACHES_ACROSS = 5  # some simulated maps are bent at 6, and all at 15


class Consistency(NamedTuple):
    """The verdict on the main part of a graph."""

    share: float  # of the keyframes, whose walls no other visit disputes
    dispute: str  # the worst, in words, if there is any
    caution: str = ""  # why it may be bent, though nothing disputes it

    @property
    def is_sound(self) -> bool:
        return self.share >= _LEAST_CONSISTENCY


def consistency_of(graph: PoseGraph, pose_error: float = 0.0) -> Sliced[Consistency]:
    """Two keyframes may disagree by as much as their poses are allowed to be wrong."""
    nodes = np.flatnonzero(graph.parts == graph.main_part).tolist()
    nodes.sort(key=lambda node: graph.keyframes[node].id)
    shares = uniform_filter1d(
        (yield from _conflicts(graph, np.array(nodes), 2 * pose_error)), _IN_A_ROW
    )
    caution = _why_bent(graph, nodes)
    if shares[worst := int(shares.argmax())] <= _DISPUTED:
        return Consistency(1.0, "", caution)
    x, y, _ = graph.pose_at(nodes[worst])
    words = (
        f"near ({x:.1f}, {y:.1f}), {shares[worst]:.0%} of the walls are where "
        "another visit saw open floor, so a loop is open or wrongly closed, or much was moved"
    )
    return Consistency(float(np.mean(shares <= _DISPUTED)), words, caution)


def _why_bent(graph: PoseGraph, nodes: list[int]) -> str:
    """Each view adds its error to the last, so they add up over a building many views across."""
    span = np.ptp(graph.poses[nodes, :2], axis=0).max()
    reach = RANGE_STEP * np.quantile([graph.keyframes[node].steps.max() for node in nodes], 0.9)
    if span <= _MOST_REACHES_ACROSS * reach or reach <= 0:
        return ""
    return (
        f"the map may be bent, since it is {span:.0f} m across "
        f"and the lidar saw only about {reach:.1f} m"
    )


def _conflicts(
    graph: PoseGraph, nodes: NDArray[np.intp], leeway: float
) -> Sliced[NDArray[np.float64]]:
    """For each node, the share of its walls that two keyframes of other visits saw through.

    Doors account for a few percent, and a loop that was missed or is wrong gives far more. What
    the same visit saw through as well was walking, and does not count.
    """
    shares = np.zeros(len(nodes))
    places = graph.poses[nodes, 0] + 1j * graph.poses[nodes, 1]
    trajectories = np.array([graph.keyframes[node].id.trajectory for node in nodes])
    for index, node in enumerate(nodes):
        apart = abs(np.arange(len(nodes)) - index)
        apart[trajectories != trajectories[index]] = VIEWS_KEPT
        distances = np.where(apart < VIEWS_KEPT, np.inf, abs(places - places[index]))
        near = np.flatnonzero(distances < _NEARBY)
        walls = graph.points_at(node).places
        witnesses = nodes[near[distances[near].argsort()[:_WITNESSES]]]
        votes = np.zeros(len(walls), int)
        for witness in witnesses:
            votes += _denies(graph, witness, walls, leeway)
        denied = walls[votes >= 2]
        if len(denied):
            denied = denied[~graph.seen_through(denied, nodes[apart <= _SAME_VISIT])]
        shares[index] = len(denied) / max(len(walls), 30)
        yield
    return shares


def _denies(graph: PoseGraph, node: int, places: Places, leeway: float) -> NDArray[np.bool_]:
    """For each place, whether that keyframe saw through it, and saw no wall within `leeway`."""
    is_denied = graph.keyframes[node].sees_through(places, graph.pose_at(node))
    if leeway and is_denied.any():
        gaps = abs(places[is_denied, None] - graph.points_at(node).places)
        is_denied[is_denied] = gaps.min(axis=1, initial=np.inf) > leeway
    return is_denied
