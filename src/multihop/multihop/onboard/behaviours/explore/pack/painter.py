"""Draws the team's keyframes on one member's grid, and draws them again when the graph moves."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from multihop.basics.geometry import Point, Pose
from multihop.basics.slices import Sliced, in_slices
from multihop.onboard.behaviours.explore.pack.driving_map import DrivingMap
from multihop.onboard.behaviours.explore.pack.sectors import Sectors
from multihop.onboard.behaviours.explore.pack.shared_map import Look
from multihop.onboard.context import Context
from multihop.world.body import LIDAR_RANGE
from multihop.world.nav2_map import OccupancyGrid

if TYPE_CHECKING:
    from multihop.onboard.localisation.mapping.graph_worker import GraphWorker

_MOVED = 0.08  # metres, by which a keyframe's farthest wall may be out before it is drawn again
_OFF_THE_TRAIL = 0.25  # metres
_TILE, _IN_A_SLICE = 5.0, 12  # keyframes in one such square of metres are drawn together
_ONE_STRIDE = 0.9  # metres between two keyframes, within which the robot drove straight
# Square metres of new ground. A robot that maps by itself makes a keyframe each metre anyway.
_WORTH_TELLING, _WORTH_TELLING_TOO = 0.12, 3.0

Name = tuple[int, int]  # a keyframe's


class _Drawn(NamedTuple):
    pose: Pose
    look: Look


class Painter:
    """Keeps the grid in step with the part of the graph that this robot's pose is in."""

    def __init__(self, context: Context, worker: "GraphWorker", floor: DrivingMap) -> None:
        self.worker = worker
        self._context, self._floor, self._shared = context, floor, floor.shared
        self._drawn: dict[Name, _Drawn] = {}
        self._drawn_at = np.empty((0, 3))  # by node; NaN for one that is not drawn
        self._dead_ends = 0
        self._is_painting = self._is_closed = False
        self._basis: tuple[int, ...] = ()
        if context.config.unmapped and context.config.world.grid:
            self._paint(self._seed(context.config.world.grid))

    def __len__(self) -> int:
        """It changes whenever there is more on the grid."""
        return len(self._drawn) + self._dead_ends

    @property
    def is_up_to_date(self) -> bool:
        is_drawn = not self._is_painting and self._basis == self._state()
        return is_drawn and self.worker.mapper.is_up_to_date

    def close(self) -> None:
        self._is_closed = True

    def tick(self) -> None:
        if not self._is_painting and self._basis != self._state():
            self._paint(self._catch_up())

    def add_own(self, sectors: Sectors, *, must_tell: bool) -> None:
        """Takes a look from where the robot is, and makes it a keyframe if it shows enough."""
        pose, is_mapping = Pose(*self._context.pose.point), self._context.config.finds_own_pose
        look = self._shared.lay(pose, sectors)
        enough = _WORTH_TELLING_TOO if is_mapping else _WORTH_TELLING
        if must_tell or self._shared.news_in(look) >= enough:
            self._draw(self.worker.keep(*sectors, pose), _Drawn(pose, look))
            self._floor.refresh(self._shared.settle(self._shared.window_of(look)))
        self._floor.see(look)

    def add_dead_end(self, place: Point) -> None:
        self.worker.give_up(place)
        self._mark_dead_ends()

    def _state(self) -> tuple[int, ...]:
        mapper = self.worker.mapper
        return len(mapper.graph.keyframes), mapper.graph.moves, mapper.part, len(mapper.dead_ends)

    def _paint(self, work: Sliced[None]) -> None:
        def on_done(_: None) -> None:
            self._is_painting = False

        self._is_painting = True
        in_slices(self._context.timers, work, on_done, lambda: not self._is_closed)

    def _seed(self, known: OccupancyGrid) -> Sliced[None]:
        """The site's map came from an exploration, so only what that left is to be seen."""
        for window in self._shared.seed(known):
            self._floor.refresh(self._shared.settle(window))
            yield

    def _catch_up(self) -> Sliced[None]:
        self._basis, mapper, shared = self._state(), self.worker.mapper, self._shared
        self._mark_dead_ends()
        graph, here = mapper.graph, complex(*self._context.pose.point)
        new = [self._drawn.get(each.id) for each in graph.keyframes[len(self._drawn_at) :]]
        poses = [each.pose if each else (math.nan,) * 3 for each in new]
        self._drawn_at = np.vstack([self._drawn_at, *poses])
        is_ours, (x, y, turns) = graph.are_drawn(mapper.part), (graph.poses - self._drawn_at).T
        is_in_place = np.hypot(x, y) + LIDAR_RANGE * abs(np.exp(1j * turns) - 1) < _MOVED
        tiles: defaultdict[complex, list[int]] = defaultdict(list)
        for node in np.flatnonzero(np.where(is_ours, ~is_in_place, np.isfinite(x))).tolist():
            tiles[complex(*graph.poses[node, :2] // _TILE + 0.5) * _TILE].append(node)
        for tile in sorted(tiles, key=lambda each: abs(each - here)):
            for first in range(0, len(tiles[tile]), _IN_A_SLICE):
                nodes = tiles[tile][first : first + _IN_A_SLICE]
                looks = [each for n in nodes for each in self._redraw(n, is_ours=is_ours[n])]
                self._floor.refresh(shared.settle(shared.window_of(*looks)))
                yield

    def _redraw(self, node: int, *, is_ours: bool) -> list[Look]:
        """Returns the looks that it has taken off the grid or put on it."""
        graph, looks = self.worker.graph, []
        keyframe, pose = graph.keyframes[node], graph.pose_at(node)
        if old := self._drawn.pop(keyframe.id, None):
            self._shared.count(old.look, -1)
            self._floor.forget(
                old.look, with_trail=math.dist(old.pose.point, pose.point) > _OFF_THE_TRAIL
            )
            looks.append(old.look)
        if is_ours:
            sectors = Sectors(
                keyframe.scan._replace(max_range=keyframe.reach), keyframe.to_teammates
            )
            look = self._shared.lay(pose.compose(keyframe.mount), sectors)
            self._draw(keyframe.id, _Drawn(pose, look))
            looks.append(look)
        self._drawn_at[node] = pose if is_ours else math.nan
        return looks

    def _draw(self, name: Name, drawn: _Drawn) -> None:
        self._drawn[name], (trajectory, number), place = drawn, name, drawn.pose.point
        self._shared.count(drawn.look, 1)
        for other in (self._drawn.get((trajectory, number + step)) for step in (-2, -1, 1, 2)):
            if other and math.dist(other.pose.point, place) < _ONE_STRIDE:
                self._floor.add_trail(other.pose.point, place)

    def _mark_dead_ends(self) -> None:
        for place in self.worker.mapper.dead_ends[self._dead_ends :]:
            self._dead_ends += 1
            self._shared.make_room(place)
            self._shared.add_failure(place)
