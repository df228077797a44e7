"""Where each member of a pack goes next.

The best metric gain M = V / distance picks a frontier and a robot to lead there. The others take
frontiers near the pack, or close up. Legs are cut short so that a spanning tree stays in range,
however far along its leg each robot gets.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from multihop.basics.geometry import Point, spanning_tree
from multihop.onboard.behaviours.explore.pack_map import PackMap
from multihop.onboard.behaviours.explore.pack_member import LONGEST_LEG

_LEAST_GAIN = 0.02
_CLEAR, _ROOMY = 0.12, 0.3  # beyond the robot's radius
_TIGHT_COST, _UNSAFE_COST = 2.0, 12.0
_NEAR_THE_PACK = 0.8  # of the range
_GOALS_APART = 2.0
_FUTILE_ROUNDS = 4


class PackPlanner:
    def __init__(self, pack_map: PackMap, radius: float, reach: float) -> None:
        self._map, self._radius, self._reach = pack_map, radius, reach
        self._goal: tuple[int, Point] | None = None  # and who leads to it
        self._least_left = math.inf
        self._robots = self._futile = 0
        self._given_up: list[Point] = []
        self._stuck: set[int] = set()

    def plan(self, positions: Sequence[Point], *, home: Point | None = None) -> list[Point] | None:
        """The end of each robot's next leg, or None when there is nowhere left to go."""
        if len(positions) != self._robots:  # one has gone, so the numbering has changed
            self._robots, self._goal, self._stuck = len(positions), None, set()
        self._safe = self._map.clearance() >= self._radius + _CLEAR
        self._distances, self._previous = self._flood(positions)
        cells = self._map.viewpoints(self._safe)
        spots = [Point(*at) for at in self._map.points_at(cells).tolist()]
        gains = self._map.visibility_gain(cells) if home is None else np.zeros(len(cells))
        gains[[any(math.dist(s, lost) < 1 for lost in self._given_up) for s in spots]] = 0
        travel = self._distances[:, cells @ (self._map.cells.shape[1], 1)]
        metric = np.where(gains >= _LEAST_GAIN, gains / np.maximum(travel, 1.0), 0.0)
        lead = self._lead_home(positions, home) if home else self._lead(positions, spots, metric)
        if lead is None:
            return None
        leader, goal = lead
        tree = dict(spanning_tree(positions, leader))
        ends, goals = list(positions), [goal]
        for robot in (leader, *tree):
            if robot != leader:
                anchor = ends[tree[robot]]
                near = [
                    (metric[robot, i], spot)
                    for i, spot in enumerate(spots)
                    if metric[robot, i]
                    and travel[robot, i] < self._reach
                    and math.dist(spot, anchor) < _NEAR_THE_PACK * self._reach
                    and all(math.dist(spot, taken) > _GOALS_APART for taken in goals)
                ]
                goal = home or (max(near)[1] if near else anchor)
                goals += [goal] if near else []
            linked = [r for r in range(len(ends)) if robot == tree.get(r) or r == tree.get(robot)]
            ends[robot] = self._leg(robot, goal, positions, ends, linked)
        return ends

    def _lead(
        self, positions: Sequence[Point], spots: list[Point], metric: NDArray[np.float64]
    ) -> tuple[int, Point] | None:
        """Keeps to a goal while it is worth seeing, and gives up one that gets no nearer."""
        if self._goal:
            leader, goal = self._goal
            still_worth = any(
                metric[leader, i] for i, s in enumerate(spots) if math.dist(s, goal) < 0.6
            )
            if still_worth and self._is_getting_on(leader, goal):
                return self._goal
            if still_worth:
                self._stuck.add(leader)  # another may have a better way there
                if len(self._stuck) == len(positions):
                    self._given_up.append(goal)
            if not still_worth or len(self._stuck) == len(positions):
                self._stuck.clear()
        able = [robot not in self._stuck for robot in range(len(positions))]
        metric = metric * np.array(able)[:, None]
        if not metric.any():
            return None
        leader, spot = divmod(int(metric.argmax()), len(spots))
        self._goal, self._least_left, self._futile = (leader, spots[spot]), math.inf, 0
        return self._goal

    def _lead_home(self, positions: Sequence[Point], home: Point) -> tuple[int, Point] | None:
        near = 1.0 + 4 * self._radius * math.sqrt(len(positions))
        gaps = [math.dist(position, home) for position in positions]
        return (gaps.index(min(gaps)), home) if max(gaps) > near else None

    def _is_getting_on(self, leader: int, goal: Point) -> bool:
        left = self._distances[leader, self._number_at(goal)]
        self._futile = 0 if left < self._least_left - 0.1 else self._futile + 1
        self._least_left = min(self._least_left, left)
        return self._futile < _FUTILE_ROUNDS

    def _flood(self, positions: Sequence[Point]) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
        """From each robot. A way hard by a wall or another robot costs more."""
        clearance, resolution = self._map.clearance(), self._map.resolution
        cost = np.where(clearance > self._radius + _ROOMY, 1.0, _TIGHT_COST)
        passable = self._safe.copy()
        centres = self._map.points_at(np.moveaxis(np.indices(cost.shape), 0, -1))
        for position in positions:
            gap = np.hypot(*np.moveaxis(centres - position, -1, 0))
            passable |= gap < 2.5 * resolution
            cost[(gap < 2 * self._radius + _CLEAR) & (gap > resolution)] *= 2
        cost[~self._safe] = _UNSAFE_COST
        width = cost.shape[1]
        passable[[0, -1]] = passable[:, [0, -1]] = False
        starts = np.flatnonzero(passable)[:, None].repeat(4, axis=1)
        ends = starts + np.array([1, width - 1, width, width + 1])
        lengths = (cost.flat[starts] + cost.flat[ends]) / 2 * resolution * np.sqrt([1, 2, 1, 2])
        joined = passable.flat[ends]
        graph = csr_matrix(
            (lengths[joined], (starts[joined], ends[joined])), shape=(cost.size,) * 2
        )
        sources = [self._number_at(position) for position in positions]
        distances, previous = dijkstra(
            graph, directed=False, indices=sources, return_predecessors=True
        )
        return distances, previous

    def _leg(
        self, robot: int, goal: Point, starts: Sequence[Point], ends: list[Point], linked: list[int]
    ) -> Point:
        """The farthest point on the way to `goal` that it can drive straight to, and may."""
        start, way = starts[robot], []
        number = self._number_at(goal)
        if self._distances[robot, number] == np.inf:
            reached = np.flatnonzero(np.isfinite(self._distances[robot]))
            number = int(reached[np.hypot(*(self._points_of(reached) - goal).T).argmin()])
        while number >= 0:
            way.append(number)
            number = self._previous[robot, number]
        others = [ends[r] for r in range(len(ends)) if r != robot]
        for point in map(Point._make, self._points_of(np.array(way)).tolist()):
            if (
                math.dist(start, point) <= LONGEST_LEG
                and all(math.dist(point, other) > 2 * self._radius + _ROOMY for other in others)
                and all(
                    math.dist(point, at) <= max(self._reach, math.dist(start, at))
                    for r in linked
                    for at in (starts[r], ends[r])
                )
                and self._map.is_safe_line(start, point, self._safe)
            ):
                return point
        return start

    def _number_at(self, point: Point) -> int:
        return int(self._map.cells_at(np.array(point)) @ (self._map.cells.shape[1], 1))

    def _points_of(self, numbers: NDArray[np.int64]) -> NDArray[np.float64]:
        return self._map.points_at(np.column_stack(np.divmod(numbers, self._map.cells.shape[1])))
