"""One robot's pose in the team's graph, while the map is being made."""

import math
from collections.abc import Callable

import numpy as np

from multihop.basics.geometry import Pose
from multihop.basics.slices import Sliced
from multihop.basics.timers import Timers
from multihop.onboard.localisation.checks.odometry_check import Reading, are_close
from multihop.onboard.localisation.mapping.graph_worker import GraphWorker
from multihop.onboard.localisation.mapping.lidar_odometry import MOST_POINTS, LidarOdometry, View
from multihop.onboard.localisation.mapping.mapper import Placement
from multihop.onboard.localisation.pose_finder import PoseFinder, doubt_of
from multihop.onboard.localisation.scan_matcher import align
from multihop.onboard.localisation.tracking.known_map import KnownMap
from multihop.onboard.localisation.uncertain_pose import (
    ORIGIN,
    UncertainPose,
    position_sigma,
    spread,
)
from multihop.world.body import Body
from multihop.world.scan import Scan

_MATCH_EVERY = 0.1  # metres
_UNMERGED_DOUBT, _TRACKED_DOUBT = 1.0, 0.1
_CARRIED = 0.45  # one sigma of the motion between two views, if nothing measured it
_ON_THE_MAP, _FIRM, _DRIFT = 0.7, 0.02, spread(0.15, 0.05)


class MappingLocaliser(PoseFinder):
    """Follows the robot by lidar odometry, and has the mapper place each view in the graph.

    It is lost only until it is told a rough pose. If it is told another, or loses track, it starts
    a new part of the graph, so that a break in its motion is never drawn into the map.
    """

    def __init__(
        self,
        worker: GraphWorker,
        known: KnownMap | None,
        body: Body,
        timers: Timers,
        on_change: Callable[[], None],
    ) -> None:
        """Keyframes that lie on the `known` map are pinned to it, so that it does not move."""
        super().__init__(body, timers, on_change)
        self.worker = worker
        self._known, self._odometry = known, LidarOdometry()
        self._is_told = self._is_exact = False
        self._anchor: tuple[Placement, Pose] | None = None  # a view's, with its lidar odometry
        self._to_lidar_odometry = ORIGIN  # where the wheels' origin is in that frame
        self._matched_at = self._before = ORIGIN  # the wheels', at the last match and reading
        worker.on_move = self._follow_graph

    @property
    def is_lost(self) -> bool:
        return not self._is_told

    @property
    def is_merged(self) -> bool:
        """Whether its part of the graph is the team's."""
        return self.worker.mapper.part == self.worker.graph.main_part

    def tell(self, rough: Pose, *, is_exact: bool = False) -> None:
        self._stand_at(rough)
        self._odometry, self._anchor, self._work = LidarOdometry(), None, None
        self._is_told, self._is_exact, self.is_shaken = True, is_exact, True
        self.doubt, self._looked_at = _TRACKED_DOUBT if is_exact else _UNMERGED_DOUBT, -math.inf

    def move(self, reading: Reading) -> None:
        self._before = self._wheels
        if self._has_jumped(reading) and self._is_told:
            self.tell(self.pose, is_exact=self._is_exact and not self._anchor)

    def wants_a_scan(self, *, is_driving: bool) -> bool:
        """It passes over scans that are close together, unless it is standing."""
        is_far = not are_close(self._matched_at, self._wheels, _MATCH_EVERY)
        is_standing = are_close(self._before, self._wheels, _MATCH_EVERY / 50)
        is_due = is_far or not self._anchor or (is_driving and is_standing)
        return self._is_told and super().wants_a_scan(is_driving=is_due)

    def _look(self, scan: Scan, mount: Pose, odometry: Pose, turn: float) -> Sliced[None]:
        taken_at, follower, self._matched_at = self._timers.now, self._odometry, odometry
        view = yield from follower.update(odometry, scan, mount)
        self._to_lidar_odometry = follower.pose.compose(odometry.locate(ORIGIN))
        if view and position_sigma(view.motion.covariance) > _CARRIED:
            self.tell(self.pose)
            return
        if view:
            work = self._place(view, follower, self.correction.compose(odometry))
            self.worker.submit(work, lambda _: self._follow_graph())
        self.checked_at = taken_at
        self._adopt()

    def _place(self, view: View, follower: LidarOdometry, believed: Pose) -> Sliced[None]:
        mapper = self.worker.mapper
        if follower is not self._odometry:  # it has started again since
            return
        if self._anchor is None:
            placement = mapper.start(view, believed, is_exact=self._is_exact)
        else:
            keyframes = len(mapper.graph.keyframes)
            placement = yield from mapper.add(view)
            if self._known and len(mapper.graph.keyframes) > keyframes:
                yield from self._pin(view, placement, self._known)
        if follower is self._odometry:
            self._anchor, self.is_shaken = (placement, view.pose), False

    def _pin(self, view: View, placement: Placement, known: KnownMap) -> Sliced[None]:
        guess = UncertainPose(self.worker.mapper.pose_of(placement), _DRIFT)
        if known.is_ground(np.array([complex(*guess.pose.point)]))[0]:
            yield
            match = yield from align(view.points.at_most(MOST_POINTS), known.walls, guess)
            if match.overlap > _ON_THE_MAP and position_sigma(match.covariance(_DRIFT)) < _FIRM:
                self.worker.mapper.pin(placement.keyframe, match.pose)

    def _follow_graph(self) -> None:
        self._adopt()
        self._on_change()

    def _adopt(self) -> None:
        if self._anchor:
            placement, view_pose = self._anchor
            on_the_map = self.worker.mapper.pose_of(placement)
            self.correction = on_the_map.compose(view_pose.locate(self._to_lidar_odometry))
            self.doubt = doubt_of(placement.offset) if self.is_merged else _UNMERGED_DOUBT
