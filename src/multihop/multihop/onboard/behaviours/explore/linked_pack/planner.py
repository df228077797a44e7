"""Where each member of a pack goes next.

The best metric gain M = V / distance picks a frontier and a robot to lead there. The others take
frontiers near the pack, or close up. Legs are cut short so that a spanning tree stays in range,
however far along its leg each robot gets.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point, spanning_tree
from multihop.basics.slices import Sliced
from multihop.onboard.behaviours.explore.linked_pack.grid import PackMap
from multihop.onboard.behaviours.explore.linked_pack.member import LONGEST_LEG
from multihop.world.grids import flood, way_back

_LEAST_GAIN = 0.02
_CLEAR, _ROOMY = 0.12, 0.3  # beyond the robot's radius
_TIGHT_COST, _UNSAFE_COST = 2.0, 12.0
_NEAR_THE_PACK = 0.8  # of the range
_GOALS_APART = 2.0
_FUTILE_ROUNDS = 4
_SPOTS_IN_A_SLICE = 100


class PackPlanner:
    def __init__(self, pack_map: PackMap, radius: float, reach: float) -> None:
        self._map, self._radius, self._reach = pack_map, radius, reach
        self._goal: tuple[int, Point] | None = None  # and who leads to it
        self._least_left = math.inf
        self._robots = self._futile = 0
        self._given_up: list[Point] = []
        self._stuck: set[int] = set()

    def plan(
        self, positions: Sequence[Point], *, home: Point | None = None
    ) -> Sliced[list[Point] | None]:
        """The end of each robot's next leg, or None when there is nowhere left to go."""
        if len(positions) != self._robots:  # one has gone, so the numbering has changed
            self._robots, self._goal, self._stuck = len(positions), None, set()
        clearance = self._map.clearance(self._radius + _ROOMY)
        self._safe = clearance >= self._radius + _CLEAR
        self._costs = self._costs_among(positions, clearance)
        yield
        self._totals = yield from flood(self._costs, list(map(self._number_at, positions)))
        yield
        cells = self._map.viewpoints(self._safe)
        spots = [Point(*at) for at in self._map.points_at(cells).tolist()]
        gains = np.zeros(len(cells))
        for first in range(0, 0 if home else len(cells), _SPOTS_IN_A_SLICE):
            some = slice(first, first + _SPOTS_IN_A_SLICE)
            gains[some] = self._map.visibility_gain(cells[some])
            gains[some] *= [
                all(math.dist(s, at) >= 1 for at in self._given_up) for s in spots[some]
            ]
            yield
        travel = self._totals[:, cells @ (self._map.cells.shape[1], 1)] * self._map.resolution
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
            yield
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
        left = self._totals[leader, self._number_at(goal)] * self._map.resolution
        self._futile = 0 if left < self._least_left - 0.1 else self._futile + 1
        self._least_left = min(self._least_left, left)
        return self._futile < _FUTILE_ROUNDS

    def _costs_among(
        self, positions: Sequence[Point], clearance: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Of crossing each cell. A way hard by a wall or another robot costs more."""
        resolution, crowded = self._map.resolution, 2 * self._radius + _CLEAR
        costs = np.where(clearance > self._radius + _ROOMY, 1.0, _TIGHT_COST)
        passable, reach = self._safe.copy(), max(crowded, 2.5 * resolution)
        for position in positions:
            window, offsets = self._map.round_about(position, reach)
            gap = np.hypot(offsets[..., 0], offsets[..., 1])
            passable[window] |= gap < 2.5 * resolution
            costs[window][(gap < crowded) & (gap > resolution)] *= 2
        costs[~self._safe] = _UNSAFE_COST
        passable[[0, -1]] = passable[:, [0, -1]] = False
        costs[~passable] = np.inf
        return costs

    def _leg(
        self, robot: int, goal: Point, starts: Sequence[Point], ends: list[Point], linked: list[int]
    ) -> Point:
        """The farthest point on the way to `goal` that it can drive straight to, and may."""
        start, number = starts[robot], self._number_at(goal)
        if self._totals[robot, number] == np.inf:
            reached = np.flatnonzero(np.isfinite(self._totals[robot]))
            number = int(reached[np.hypot(*(self._points_of(reached) - goal).T).argmin()])
        way = way_back(self._costs, self._totals[robot], number)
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
