"""Ties each keyframe of a finished graph to those round it.

A view is matched to many keyframes, but its constraint names only one. If that one was then out of
place among the others, all that follows it is turned, which in a dead end no loop mends.
"""

import numpy as np

from multihop.basics.slices import Sliced
from multihop.onboard.localisation.mapping.loop_closure import IN_SIGHT
from multihop.onboard.localisation.mapping.pose_graph import EXACT, Constraint, PoseGraph
from multihop.onboard.localisation.scan_matcher import align
from multihop.onboard.localisation.uncertain_pose import UncertainPose, spread

_STITCHES = 10  # from each keyframe
_LEAST_OVERLAP = 0.3
_MISPLACED, _UNKNOWN = spread(0.15, 0.05), spread(30, 3)
_SHARED_ERRORS = 4  # a keyframe's stitches all have its noise, so each counts for less


def stitch(graph: PoseGraph) -> Sliced[None]:
    """Refits the poses. The stitches are not kept, so the graph stays the same as the others'."""
    pinned = {node for node, prior in graph.priors.items() if prior.rank == EXACT}
    pairs: set[tuple[int, int]] = set()
    for node in set(range(len(graph.keyframes))) - pinned:
        gaps = np.hypot(*(graph.poses[:, :2] - graph.poses[node, :2]).T)
        near = np.flatnonzero((gaps < IN_SIGHT) & (graph.parts == graph.parts[node]))
        chosen = near[gaps[near].argsort()][np.linspace(0, len(near) - 1, _STITCHES + 1, dtype=int)]
        pairs.update((min(node, it), max(node, it)) for it in chosen.tolist() if it != node)
        yield
    stitches = []
    for source, target in sorted(pairs):
        first, second = graph.keyframes[source], graph.keyframes[target]
        guess = UncertainPose(graph.pose_at(source).locate(graph.pose_at(target)), _MISPLACED)
        match = yield from align(second.points, first.points, guess)
        if match.overlap > _LEAST_OVERLAP:
            motion = UncertainPose(match.pose, _SHARED_ERRORS * match.covariance(_UNKNOWN))
            stitches.append(Constraint(first.id, second.id, motion, is_loop=True))
        yield
    yield from graph.optimise(stitches)
