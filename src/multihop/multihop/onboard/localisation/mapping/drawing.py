"""Draws the occupancy grid from a pose graph, so that closing a loop mends the map."""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from multihop.basics.geometry import Pose
from multihop.basics.slices import Sliced
from multihop.onboard.localisation.mapping.keyframe import Keyframe
from multihop.onboard.localisation.mapping.pose_graph import PoseGraph
from multihop.world.nav2_map import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from multihop.world.scan import Scan
from multihop.world.surfaces import Places

MOST_CELLS = 25_000_000

_FARTHEST = 15.0  # beyond which a small error in heading would blur a wall
_MOST_RAYS_A_GAP = 6
_LONGEST_GAP = 0.25  # between two returns, for them to be on one wall
_WALL_SHARE = 0.3  # of the keyframes that saw a cell
_A_ROBOT = 0.3  # square metres
_UNDER_A_ROBOT = np.outer([0.0, 0.1, 0.15, 0.19], np.exp(1j * np.arange(0, math.tau, 0.2))).ravel()
_CELLS_IN_A_SLICE = 500_000
_SAMPLED_KEYFRAMES = 200
_SHORTEST_RUN = 3  # of lost rays, since lidars drop one or two anywhere


def draw_grid(graph: PoseGraph, resolution: float) -> Sliced[OccupancyGrid]:
    """Draws the main part. Each keyframe votes once on each cell that it saw.

    So whoever walked past is outvoted. The resolution is doubled as often as it takes to stay
    within `MOST_CELLS`.
    """
    are_drawn = graph.are_drawn(graph.main_part)
    nodes = np.flatnonzero(
        are_drawn if are_drawn.any() else graph.parts == graph.main_part
    ).tolist()
    keyframes = [graph.keyframes[node] for node in nodes]
    lidars = [graph.pose_at(node).compose(graph.keyframes[node].mount) for node in nodes]
    open_range = _open_range([each for each in keyframes if not each.reach])
    corners: list[tuple[float, float]] = []
    for keyframe, lidar in zip(keyframes, lidars, strict=True):
        scan = keyframe.scan
        reach = keyframe.reach or open_range
        ranges = np.where(np.isinf(scan.ranges), reach, scan.ranges).clip(0, _FARTHEST)
        ends = np.append(scan._replace(ranges=ranges).points(lidar), complex(*lidar.point))
        corners += (ends.real.min(), ends.imag.min()), (ends.real.max(), ends.imag.max())
        yield
    low, high = np.floor(np.min(corners, axis=0)) - 1, np.max(corners, axis=0) + 1
    while np.prod((high - low) / resolution + 1) > MOST_CELLS:
        resolution *= 2
    width, height = np.ceil((high - low) / resolution).astype(int)

    def cells_of(places: Places, lidar: Pose) -> NDArray[np.intp]:
        cells = (places * cmath.rect(1, lidar.yaw) + complex(*(lidar.point - low))) / resolution
        return np.asarray(cells.imag.astype(int) * width + cells.real.astype(int))

    hits, passes = np.zeros((2, height * width), np.uint16)
    for keyframe, lidar in zip(keyframes, lidars, strict=True):
        walls, floor = (cells_of(each, lidar) for each in _seen(keyframe, resolution))
        before = passes[walls]
        passes[floor] += 1
        passes[walls] = before
        hits[walls] += 1
        yield
    # A ray may have been lost on something dark or shiny, so it stops where others found a wall.
    for keyframe, lidar in zip(keyframes, lidars, strict=True):
        rays = cells_of(_lost_rays(keyframe.scan, resolution, keyframe.reach or open_range), lidar)
        nearby = sum(hits.take(rays + side, mode="clip") for side in (0, 1, -1, width, -width))
        is_stopped = np.logical_or.accumulate(nearby > np.maximum(passes[rays], 1), axis=1)
        passes[rays[~is_stopped]] += 1
        yield

    grid = np.full(height * width, UNKNOWN, np.int8)
    for first in range(0, len(grid), _CELLS_IN_A_SLICE):
        part = slice(first, first + _CELLS_IN_A_SLICE)
        grid[part][passes[part] > 0] = FREE
        grid[part][hits[part] > _WALL_SHARE * (hits[part] + passes[part])] = OCCUPIED
        yield
    is_borne_out = (hits > 1) | ((hits > 0) & (passes == 0))
    stood_on = np.concatenate([cells_of(_UNDER_A_ROBOT, lidar) for lidar in lidars])
    yield from _remove_robots(
        cells := grid.reshape(height, width), is_borne_out, stood_on, resolution
    )
    return OccupancyGrid(cells, resolution, Pose(*low.tolist()))


def _remove_robots(
    cells: NDArray[np.int8],
    is_borne_out: NDArray[np.bool_],
    stood_on: NDArray[np.intp],
    resolution: float,
) -> Sliced[None]:
    """Frees each small island in the floor that a robot has stood on, or that has no sure wall.

    Those are teammates, passers-by and their shadows, where too few keyframes have outvoted them.
    """
    islands, count = ndimage.label(cells != FREE, np.ones((3, 3)))
    yield
    is_small = np.bincount(islands.ravel(), minlength=count + 1) * resolution**2 < _A_ROBOT
    is_real = np.zeros(count + 1, bool)
    is_real[islands.ravel()[is_borne_out & (cells.ravel() == OCCUPIED)]] = True
    is_real[islands.take(stood_on, mode="clip")] = False
    yield
    cells[(is_small & ~is_real)[islands]] = FREE


def _open_range(keyframes: list[Keyframe]) -> float:
    """How far a ray that met nothing shows the floor to be free. Drivers do not say truly.

    If the lidar's range is what ends its rays, returns are common right up to the longest, and it
    is there that the walls on both sides of an opening fade. If not, it could have reached the
    walls, and a ray that is lost has met glass or something black.
    """
    sample = keyframes[:: len(keyframes) // _SAMPLED_KEYFRAMES + 1]
    scans = [each.scan.ranges for each in sample]
    ranges = np.concatenate([[], *scans])
    if not len(returns := ranges[np.isfinite(ranges)]):
        return 0.0
    usual, longest = np.quantile(returns, [0.99, 0.999]).tolist()
    reaching = fading = 0
    for each in scans:
        hits = np.flatnonzero(np.isfinite(each))
        is_far, lost = each[hits] > 0.8 * usual, np.diff(np.isinf(each).cumsum()[hits])
        reaching += is_far.any()
        fading += (is_far[:-1] & is_far[1:] & (lost >= _SHORTEST_RUN)).any()
    is_limited = usual > 0.85 * longest and fading > reaching / 10
    return min(0.8 * usual, _FARTHEST) if is_limited else 0.0


def _seen(keyframe: Keyframe, resolution: float) -> tuple[Places, Places]:
    """Points on walls and on the floor before them, in the lidar's frame."""
    scan = keyframe.scan
    clear = np.where(np.isfinite(scan.ranges), scan.ranges, keyframe.to_teammates).clip(
        0, _FARTHEST
    )
    shares, ways = _fans(scan, clear.max(initial=0), resolution)
    is_hit, after = scan.ranges <= _FARTHEST, _next(scan, clear)
    is_wall = is_hit & _next(scan, is_hit) & (abs(after - clear) < _LONGEST_GAP)
    along_wall = clear[:, None] + (after - clear)[:, None] * shares
    lengths = np.where(is_wall[:, None], along_wall, np.minimum(clear, after)[:, None])
    lengths[:, 0] = clear
    is_end = is_wall[:, None] | (is_hit[:, None] & (shares == 0))
    counts = (lengths.ravel() / resolution - 0.5).astype(int).clip(0)
    nth = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
    return (ways * lengths)[is_end], ways.ravel().repeat(counts) * (nth * resolution)


def _lost_rays(scan: Scan, resolution: float, length: float) -> Places:
    """A row of points along each ray that is in a run of lost ones, or beside it."""
    is_lost = ndimage.binary_opening(np.isinf(scan.ranges), np.ones(_SHORTEST_RUN))
    is_seen = ~np.isnan(scan.ranges)
    is_open = (is_lost | _next(scan, is_lost)) & is_seen & _next(scan, is_seen)
    _, ways = _fans(scan, length, resolution)
    return np.asarray(ways[is_open].reshape(-1, 1) * np.arange(0, length, resolution))


def _fans(scan: Scan, length: float, resolution: float) -> tuple[NDArray[np.float64], Places]:
    """Rays that fill the gap after each of the scan's: their shares of it, and their directions."""
    rays = min(max(math.ceil(length * abs(scan.angle_step) / resolution), 1), _MOST_RAYS_A_GAP)
    shares = np.arange(rays) / rays
    steps = np.arange(len(scan.ranges))[:, None] + shares
    return shares, np.exp(1j * (scan.first_angle + scan.angle_step * steps))


def _next(scan: Scan, values: NDArray[Any]) -> NDArray[Any]:
    """The value of each ray's neighbour. The last has one only if the lidar sees all round."""
    return np.append(values[1:], values[:1] if scan.is_all_round else np.zeros_like(values[:1]))
