"""Turns the team's graph into a finished map, and says how far that can be trusted."""

from typing import NamedTuple

import numpy as np

from multihop.basics.slices import Sliced
from multihop.onboard.behaviours.explore.shared_graphs import robot_of
from multihop.onboard.localisation.mapping.consistency import Consistency, consistency_of
from multihop.onboard.localisation.mapping.drawing import draw_grid
from multihop.onboard.localisation.mapping.pose_graph import PoseGraph
from multihop.world.nav2_map import OccupancyGrid

RESOLUTION = 0.05


class Conclusion(NamedTuple):
    grid: OccupancyGrid
    consistency: Consistency
    unmerged: list[int]  # the robots that have keyframes which are not on it


def conclude(graph: PoseGraph, pose_error: float) -> Sliced[Conclusion | None]:
    """None if the graph is empty."""
    if not graph.keyframes:
        return None
    yield from graph.optimise()
    consistency = yield from consistency_of(graph, pose_error)
    apart = np.flatnonzero(graph.parts != graph.main_part)
    unmerged = sorted({robot_of(graph.keyframes[node].id.trajectory) for node in apart})
    return Conclusion((yield from draw_grid(graph, RESOLUTION)), consistency, unmerged)
