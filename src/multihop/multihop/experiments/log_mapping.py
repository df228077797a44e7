"""Makes a map from a recording, with the same steps as a robot would take."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from multihop.basics.geometry import Pose, wrap_angle
from multihop.basics.slices import Sliced
from multihop.experiments.log_checks import believed
from multihop.onboard.localisation.mapping.consistency import consistency_of
from multihop.onboard.localisation.mapping.drawing import draw_grid
from multihop.onboard.localisation.mapping.lidar_odometry import LidarOdometry
from multihop.onboard.localisation.mapping.mapper import Mapper, Placement
from multihop.onboard.localisation.mapping.pose_graph import PoseGraph
from multihop.onboard.localisation.uncertain_pose import Matrix, position_sigma
from multihop.world.logs.laser_log import LoggedScan
from multihop.world.nav2_map import OccupancyGrid

_UNMEASURED = 0.04  # one sigma of the motion between views, in metres
_GRAVE_METRES, _GRAVE_RADIANS = 1.2, 0.4  # two sigmas, over a stretch of such views


class Doubt(NamedTuple):
    """A reason to distrust a map. If it is grave, the map should not be used unchecked."""

    words: str
    is_grave: bool


class LogMap(NamedTuple):
    """A map whose origin is where the robot began."""

    grid: OccupancyGrid
    poses: list[Pose]  # one for each scan
    graph: PoseGraph
    doubts: list[Doubt]


class _Waypoint(NamedTuple):
    """What is kept of a view."""

    scan: int
    placement: Placement
    covariance: Matrix  # of the motion since the last


def map_from(
    scans: Sequence[LoggedScan], resolution: float, on_scan: Callable[[], object] = lambda: None
) -> Sliced[LogMap]:
    odometry, mapper = LidarOdometry(), Mapper(trajectory=0)
    track: list[Pose] = []
    waypoints: list[_Waypoint] = []
    for logged, scan in zip(scans, believed(scans), strict=True):
        if view := (yield from odometry.update(logged.odometry, scan, logged.mount)):
            yield
            placement = yield from mapper.add(view)
            waypoints.append(_Waypoint(len(track), placement, view.motion.covariance))
        track.append(odometry.pose)
        on_scan()
        yield
    yield from mapper.graph.optimise()
    grid = yield from draw_grid(mapper.graph, resolution)
    verdict = yield from consistency_of(mapper.graph)
    doubts = [Doubt(verdict.dispute, not verdict.is_sound), Doubt(verdict.caution, False)]
    poses = list(
        _corrected(track, {each.scan: mapper.pose_of(each.placement) for each in waypoints})
    )
    doubts += _unmeasured(waypoints, poses)
    return LogMap(grid, poses, mapper.graph, [each for each in doubts if each.words])


def _corrected(track: list[Pose], known: dict[int, Pose]) -> Iterator[Pose]:
    """Lidar odometry's track, bent to pass through the poses that the map gives some scans."""
    for first, last in zip(known, [*list(known)[1:], len(track)], strict=True):
        poses = [known[first].compose(track[first].locate(p)) for p in track[first : last + 1]]
        x, y, turn = np.subtract(known.get(last, poses[-1]), poses[-1]).tolist()
        turn = wrap_angle(turn)
        for index, pose in enumerate(poses[: last - first]):
            share = index / (last - first)
            yaw = wrap_angle(pose.yaw + share * turn)
            yield Pose(pose.x + share * x, pose.y + share * y, yaw)


def _unmeasured(waypoints: list[_Waypoint], poses: list[Pose]) -> list[Doubt]:
    """The stretch that rests most on the wheels alone, if that is much."""
    runs = groupby(waypoints, key=lambda each: position_sigma(each.covariance) > _UNMEASURED)
    stretches = [list(run) for is_unmeasured, run in runs if is_unmeasured]
    if not stretches:
        return []
    totals = np.array([sum(each.covariance for each in stretch) for stretch in stretches])
    metres, radians = 2 * position_sigma(totals), 2 * np.sqrt(totals[:, 2, 2])
    gravity = np.maximum(metres / _GRAVE_METRES, radians / _GRAVE_RADIANS)
    if gravity[worst := int(gravity.argmax())] < 0.5:
        return []
    first, last = (_place(poses[stretches[worst][end].scan]) for end in (0, -1))
    words = (
        f"from {first} to {last} the scans did not show how the robot moved, so that stretch may "
        f"be out by {metres[worst]:.1f} m and {math.degrees(radians[worst]):.0f} degrees"
    )
    return [Doubt(words, is_grave=bool(gravity[worst] > 1))]


def _place(pose: Pose) -> str:
    return f"({pose.x:.1f}, {pose.y:.1f})"
