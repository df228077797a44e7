"""Turns the team's graph into a finished map, and says how far that can be trusted."""

from typing import NamedTuple

import numpy as np

from multihop.basics.slices import Sliced
from multihop.onboard.behaviours.explore.shared_graphs import robot_of
from multihop.onboard.localisation.mapping.consistency import Consistency, consistency_of
from multihop.onboard.localisation.mapping.drawing import draw_grid
from multihop.onboard.localisation.mapping.mapper import Mapper
from multihop.onboard.localisation.mapping.stitching import stitch
from multihop.world.nav2_map import OccupancyGrid

_RESOLUTION = 0.05


class Conclusion(NamedTuple):
    grid: OccupancyGrid
    consistency: Consistency
    unmerged: list[int]  # the robots that have keyframes which are not on it


def draw_so_far(mapper: Mapper, *, is_final: bool = False) -> Sliced[OccupancyGrid | None]:
    """None if the graph is empty."""
    while not mapper.is_up_to_date:
        yield from mapper.work()
        yield
    if not mapper.graph.keyframes:
        return None
    yield from mapper.graph.optimise()
    if is_final:
        yield from stitch(mapper.graph)
    return (yield from draw_grid(mapper.graph, _RESOLUTION))


def conclude(mapper: Mapper, pose_error: float) -> Sliced[Conclusion | None]:
    if (grid := (yield from draw_so_far(mapper, is_final=True))) is None:
        return None
    graph = mapper.graph
    robots = np.array([robot_of(each.id.trajectory) for each in graph.keyframes])
    _, parts, sizes = np.unique(graph.parts, return_inverse=True, return_counts=True)
    is_merged = graph.parts == graph.main_part
    # A lone first scan is no loss, if its robot has started again and merged.
    is_lost = ~is_merged & ((sizes[parts] > 1) | ~np.isin(robots, robots[is_merged]))
    unmerged = np.unique(robots[is_lost]).tolist()
    return Conclusion(grid, (yield from consistency_of(graph, pose_error)), unmerged)
