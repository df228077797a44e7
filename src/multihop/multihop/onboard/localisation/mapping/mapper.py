"""Builds the team's pose graph from one robot's views, and from what the others contribute."""

import math
from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point, Pose
from multihop.basics.slices import Sliced
from multihop.onboard.localisation.mapping.contribution import Contribution
from multihop.onboard.localisation.mapping.keyframe import Keyframe, KeyframeId
from multihop.onboard.localisation.mapping.lidar_odometry import (
    VIEW_DISTANCE,
    VIEW_TURN,
    VIEWS_KEPT,
    View,
)
from multihop.onboard.localisation.mapping.loop_closure import IN_SIGHT, LoopCloser, Revisit
from multihop.onboard.localisation.mapping.merging import StartMatcher, may_join
from multihop.onboard.localisation.mapping.pose_graph import EXACT, Constraint, PoseGraph, Prior
from multihop.onboard.localisation.uncertain_pose import (
    NO_MOTION,
    ORIGIN,
    Matrix,
    UncertainPose,
    locate_all,
    spread,
)
from multihop.world.body import LidarSpec
from multihop.world.scan import Scan

_NOTHING_NEW = 0.75  # the overlap of a view with the map
_CROWD = 3  # keyframes with the same view, beyond which none is added whatever it shows
_NEIGHBOURS = 3  # hops, within which another constraint would add little
_STRANGERS = 8  # hops, beyond which two keyframes that stand together were never matched
_SPARSE = 0.8  # metres between the keyframes of a lidar that sees all round, to spare the radio
_SHORT_SIGHT, _SURE_SHARE = 4.0, 0.9  # such a lidar's rays are lost because they run out
_A_LOOK = spread(0.02, 0.01)  # the error of a pose since the last view
_UNKNOWN = spread(30, 3)
_SUBMAP_ERROR = spread(0.01, 0.003)  # of the keyframes that a view was matched to
_STRAIN = 1.0  # the metres of disagreement that may gather before the graph is optimised


class Placement(NamedTuple):
    """A view's place, as seen from a keyframe. It stays true when the map is mended."""

    keyframe: KeyframeId
    offset: UncertainPose


class Mapper:
    """Places each view on the map, and keeps it as a keyframe if it shows something new.

    On known ground views only move the placement on, so the graph grows with the floor and not with
    time. Lidar odometry does not wait for it: views may queue, and be added one at a time. Only one
    of its sliced methods may be under way.
    """

    def __init__(
        self, trajectory: int, starts_before: int = 0, lidar: LidarSpec | None = None
    ) -> None:
        """A robot knows its `lidar`, and a log does not."""
        self.graph = PoseGraph()
        self.outbox: list[tuple[KeyframeId, Contribution]] = []  # for the owner to empty
        self.dead_ends: list[Point] = []
        self.placement: Placement | None = None  # of the last view
        self._trajectory, self._starts_before, self._made = trajectory, starts_before, 0
        self._is_on_the_air = lidar is not None
        is_short = lidar and lidar.max_range < _SHORT_SIGHT
        self._reach = _SURE_SHARE * lidar.max_range if lidar and is_short else 0.0
        self._loop_closer, self._second_looker = LoopCloser(self.graph), LoopCloser(self.graph)
        self._start_matcher = StartMatcher(self.graph)
        self._starts: list[int] = []
        self._views: deque[View] = deque(maxlen=VIEWS_KEPT)
        self._recent: deque[KeyframeId] = deque(maxlen=VIEWS_KEPT)  # that were made of those
        self._own: list[int] = []  # nodes
        self._to_look_at: set[int] = set()  # own nodes, beside which others have come in
        self._inbox: deque[Contribution] = deque()
        self._waiting: defaultdict[KeyframeId, list[Contribution]] = defaultdict(list)
        self._strain, self._may_merge = 0.0, False

    @property
    def has_work(self) -> bool:
        return bool(self._inbox or self._may_merge or self._to_look_at)

    @property
    def is_up_to_date(self) -> bool:
        """Whether all that it has heard is in the graph, or waits for what it has not."""
        return not self._inbox

    @property
    def part(self) -> int:
        """The part of the graph that its pose is in."""
        graph, placement = self.graph, self.placement
        return graph.parts.item(graph.node_of(placement.keyframe)) if placement else graph.main_part

    def pose_of(self, placement: Placement) -> Pose:
        return self.graph.pose_at(self.graph.node_of(placement.keyframe)).compose(
            placement.offset.pose
        )

    def hear(self, contribution: Contribution) -> None:
        """They may come in any order."""
        self._inbox.append(contribution)

    def keep(self, scan: Scan, to_teammates: NDArray[np.float64], pose: Pose) -> KeyframeId:
        """Makes a keyframe of a scan that is no view. With no views, `pose` is taken on trust."""
        keyframe = Keyframe.from_scan(self._next_name(), scan, ORIGIN, scan.max_range)
        keyframe = keyframe.with_teammates(to_teammates)
        if placement := self.placement:
            offset = placement.offset.then(
                UncertainPose(self.pose_of(placement).locate(pose), _A_LOOK)
            )
            path = Constraint(placement.keyframe, keyframe.id, offset, is_loop=False)
            kept = Contribution(keyframe, path)
            self._recent.append(keyframe.id)
        else:
            kept = Contribution(keyframe, prior=Prior(keyframe.id, pose, EXACT))
        self._publish(kept)
        self._inbox.append(kept)  # since the graph may be in use
        return keyframe.id

    def give_up(self, frontier: Point) -> None:
        self._add_own(Contribution(dead_end=frontier))

    def start(self, view: View, pose: Pose, *, is_exact: bool = False) -> Placement:
        """Begins a new part of the graph at this view."""
        keyframe = self._keyframe_of(view)
        rank = EXACT if is_exact else min(1 + self._starts_before + len(self._starts), 255)
        self._add_own(Contribution(keyframe, prior=Prior(keyframe.id, pose, rank)))
        self._starts.append(self.graph.node_of(keyframe.id))
        self._views, self._recent = deque([view], VIEWS_KEPT), deque([keyframe.id], VIEWS_KEPT)
        self.placement, self._may_merge = Placement(keyframe.id, NO_MOTION), True
        return self.placement

    def pin(self, keyframe: KeyframeId, pose: Pose) -> None:
        self._add_own(Contribution(prior=Prior(keyframe, pose, EXACT)))

    def add(self, view: View) -> Sliced[Placement]:
        if self.placement is None:
            return self.start(view, view.pose, is_exact=True)
        graph = self.graph
        self._views.append(view)
        placement = Placement(self.placement.keyframe, self.placement.offset.then(view.motion))
        pose = self.pose_of(placement)
        doubts = graph.doubts_from(graph.node_of(placement.keyframe), pose)
        doubts += placement.offset.covariance
        # Lidar odometry has already matched the view to those that it still holds.
        is_old = np.ones(len(doubts), bool)
        is_old[[graph.node_of(each) for each in self._recent if each in graph]] = False
        yield
        revisits = yield from self._loop_closer.revisits(list(self._views), pose, doubts, is_old)
        revisits = self._believable(revisits, graph.node_of(placement.keyframe), pose)

        joins = [self._placed_by(each, _UNKNOWN) for each in revisits]
        is_kept = self._is_new(view, placement, revisits)
        onward = self._placed_by(revisits[0], doubts[revisits[0].node]) if revisits else placement
        if is_kept:
            keyframe = self._keyframe_of(view)
            path = Constraint(placement.keyframe, keyframe.id, placement.offset, is_loop=False)
            self._add_own(Contribution(keyframe, path))
            onward = placement = Placement(keyframe.id, NO_MOTION)
        self._recent.append(placement.keyframe if is_kept else KeyframeId(-1, -1))
        for old in joins:
            self._join(old, placement)
        self.placement, self._may_merge = onward, True
        yield from self._optimise_if_strained()
        return onward

    def work(self) -> Sliced[None]:
        """Does a little of what `has_work` stands for."""
        if self._inbox:
            for _ in range(min(len(self._inbox), 10)):
                self._take(self._inbox.popleft())
            if not self._inbox:
                yield from self._optimise_if_strained()
        elif self._may_merge:
            self._may_merge = False
            for start in self._starts:
                is_apart = self.graph.parts[start] != self.graph.main_part
                if is_apart and (merge := (yield from self._start_matcher.merge(start))):
                    self._add_own(Contribution(constraint=merge))
                    self._may_merge = True
        elif self._to_look_at:
            self._to_look_at.remove(node := min(self._to_look_at))
            yield from self._look_again(node)

    def _look_again(self, node: int) -> Sliced[None]:
        """Matches a keyframe to those of a robot that was out of touch when both were made."""
        graph = self.graph
        hops, pose = graph.hops_from(node, _STRANGERS), graph.pose_at(node)
        is_old = np.isinf(hops)
        if not (is_old & (np.hypot(*(graph.poses[:, :2] - pose[:2]).T) < IN_SIGHT / 2)).any():
            return
        around = np.flatnonzero(hops <= _NEIGHBOURS)
        views = [graph.view_at(each) for each in around[(-hops[around]).argsort()]]
        yield
        doubts = graph.doubts_from(node, pose)
        yield
        revisits = yield from self._second_looker.revisits(views, pose, doubts, is_old)
        revisits = self._believable(revisits, node, pose)
        for old in [self._placed_by(each, _UNKNOWN) for each in revisits]:
            self._join(old, Placement(graph.keyframes[node].id, NO_MOTION))
        yield from self._optimise_if_strained()

    def _believable(self, revisits: list[Revisit], node: int, pose: Pose) -> list[Revisit]:
        """`pose` is that of their view, as placed from `node`."""
        graph = self.graph
        return [
            each
            for each in revisits
            if graph.parts[each.node] == graph.parts[node]
            or may_join(graph, node, each.node, each.match.pose.compose(pose.locate(ORIGIN)))
        ]

    def _is_new(self, view: View, placement: Placement, revisits: list[Revisit]) -> bool:
        graph, anchor = self.graph, self.graph.node_of(placement.keyframe)
        poses = graph.poses[graph.parts == graph.parts[anchor]]
        x, y, turns = locate_all(self.pose_of(placement), poses).T
        apart = VIEW_DISTANCE
        if view.scan.is_all_round:
            turns[:] = 0
        if view.scan.is_all_round and self._is_on_the_air:
            apart = _SPARSE
            if math.hypot(*placement.offset.pose.point) < apart:
                return False
        gaps = np.maximum(np.hypot(x, y) / apart, abs(turns) / VIEW_TURN)
        if np.count_nonzero(gaps < 0.9) >= _CROWD:
            return False
        return not (revisits and revisits[0].match.overlap > _NOTHING_NEW and gaps.min() < 1.5)

    def _placed_by(self, revisit: Revisit, prior: Matrix) -> Placement:
        offset = self.graph.pose_at(revisit.node).locate(revisit.match.pose)
        covariance = revisit.match.covariance(prior) + _SUBMAP_ERROR
        return Placement(self.graph.keyframes[revisit.node].id, UncertainPose(offset, covariance))

    def _join(self, old: Placement, new: Placement) -> None:
        """Links two keyframes from which the same view has been placed."""
        hops = self.graph.hops_from(self.graph.node_of(old.keyframe), _NEIGHBOURS)
        if math.isinf(hops[self.graph.node_of(new.keyframe)]):
            motion = old.offset.then(new.offset.inverse())
            loop = Constraint(old.keyframe, new.keyframe, motion, is_loop=True)
            self._add_own(Contribution(constraint=loop))

    def _optimise_if_strained(self) -> Sliced[None]:
        if self._strain > _STRAIN:
            self._strain = 0.0
            yield
            yield from self.graph.optimise()

    def _keyframe_of(self, view: View) -> Keyframe:
        return Keyframe.from_scan(self._next_name(), view.scan, view.mount, self._reach)

    def _next_name(self) -> KeyframeId:
        self._made += 1
        return KeyframeId(self._trajectory, self._made - 1)

    def _publish(self, contribution: Contribution) -> None:
        keyframe = contribution.keyframe
        self.outbox.append((keyframe.id if keyframe else self._next_name(), contribution))

    def _add_own(self, contribution: Contribution) -> None:
        self._publish(contribution)
        self._take(contribution)

    def _take(self, contribution: Contribution) -> None:
        graph, (keyframe, constraint, prior, dead_end) = self.graph, contribution
        needed = [*(constraint[:2] if constraint else ()), *(prior[:1] if prior else ())]
        for name in needed:
            if name not in graph and not (keyframe and keyframe.id == name):
                self._waiting[name].append(contribution)
                return
        if dead_end:
            self.dead_ends.append(dead_end)
        if keyframe and constraint:
            source = Placement(constraint.source, constraint.motion)
            graph.add_keyframe(keyframe, self.pose_of(source))
        elif keyframe and prior:
            graph.add_keyframe(keyframe, prior.pose)
        misfit = graph.add_constraint(constraint) if constraint else 0.0
        self._strain += 5 * (graph.add_prior(prior) if prior else misfit)
        if keyframe:
            self._note_keyframe(keyframe.id)

    def _note_keyframe(self, name: KeyframeId) -> None:
        graph, node = self.graph, self.graph.node_of(name)
        self._inbox.extendleft(self._waiting.pop(name, ()))
        if not self._starts:  # it matches no scans
            return
        self._may_merge = True
        if name.trajectory == self._trajectory:
            self._own.append(node)
        elif self._own:
            gaps = np.hypot(*(graph.poses[self._own, :2] - graph.poses[node, :2]).T)
            if gaps.min() < IN_SIGHT / 2:
                self._to_look_at.add(self._own[gaps.argmin()])
