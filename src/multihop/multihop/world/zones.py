"""Where a robot may not go, or must go slowly, though no lidar sees anything there."""

import cmath
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from multihop.basics.errors import InputError
from multihop.basics.geometry import Point
from multihop.world.nav2_map import FREE, OCCUPIED, OccupancyGrid, read_nav2_map
from multihop.world.overlay import cells_under
from multihop.world.surfaces import Places, as_places
from multihop.world.world import World

LEAST_WIDTH = 0.05  # a robot counts as having at least this radius, or it would pass between posts
_POST_GAP = 0.04
_LONGEST_OUTLINE = 20_000.0
_SLOWEST = 0.1  # of the top speed

Polygons = tuple[tuple[tuple[float, float], ...], ...]


class KeepOut:
    """Areas that no part of a robot may enter. Their outline is fenced with close posts."""

    def __init__(self, area: shapely.Geometry, source: Polygons | OccupancyGrid) -> None:
        from scipy.spatial import KDTree

        if area.length > _LONGEST_OUTLINE:
            raise InputError(f"its outline is over {_LONGEST_OUTLINE:,.0f} m long")
        self.area, self.source = area, source
        shapely.prepare(area)
        points = shapely.get_coordinates(area.segmentize(_POST_GAP))
        self._posts, self._index = as_places(points), KDTree(points)

    @classmethod
    def from_mask(cls, path: Path) -> "KeepOut":
        """As in Nav2, only a cell that is wholly occupied is forbidden."""
        mask = read_nav2_map(path)
        if not (is_forbidden := mask.cells == OCCUPIED).any():
            raise InputError(f"{path}: no cell is dark enough to be occupied, so it keeps none out")
        cells = np.where(is_forbidden, OCCUPIED, FREE).astype(np.int8)
        grid = OccupancyGrid(cells, mask.resolution, mask.origin)
        return cls(World.from_grid(grid).walls, grid)

    @classmethod
    def from_polygons(cls, polygons: Sequence[Sequence[Sequence[float]]]) -> "KeepOut":
        for number, corners in enumerate(polygons, 1):
            if len(corners) < 3 or not shapely.Polygon(corners).is_valid:
                raise InputError(f"polygon {number} needs three corners, and no sides that cross")
        plain = tuple(tuple((float(x), float(y)) for x, y in corners) for corners in polygons)
        return cls(shapely.union_all([shapely.Polygon(corners) for corners in plain]), plain)

    def holds(self, point: Point) -> bool:
        return bool(shapely.intersects_xy(self.area, *point))

    def is_near(self, a: Point, b: Point, gap: float) -> bool:
        """Whether the line between them comes that close."""
        way = shapely.points(a) if a == b else shapely.linestrings([a, b])
        return bool(shapely.dwithin(self.area, way, gap))

    def posts_within(self, reach: float, of: Point) -> Places:
        return np.asarray(self._posts[self._index.query_ball_point(of, reach)])

    def run(self, start: Point, heading: float, radius: float, reach: float) -> float:
        """How far a disk can go before it touches a post, or infinity if that is beyond `reach`."""
        if self.holds(start):
            return 0.0
        posts = self.posts_within(reach + radius, start) - complex(*start)
        posts *= cmath.rect(1, -heading)
        ahead = posts[(posts.real > 0) & (abs(posts.imag) < radius)]
        runs = ahead.real - np.sqrt(radius**2 - ahead.imag**2)
        return max(0.0, float(runs.min(initial=math.inf)))


class SpeedMask:
    """A cell's occupancy is the percentage that is taken off the top speed, as in Nav2's manual."""

    def __init__(self, path: Path) -> None:
        self._grid = read_nav2_map(path)
        if self._grid.cells.max() <= FREE:
            raise InputError(f"{path}: it limits no speed; shades of grey need `mode: scale`")

    def share_along(self, start: Point, heading: float, reach: float) -> float:
        """The lowest share of the top speed that is allowed on that stretch."""
        along = np.linspace(0, reach, 2 + min(int(2 * reach / self._grid.resolution), 1000))
        cells = cells_under(self._grid, complex(*start) + along * cmath.rect(1, heading))
        return max(_SLOWEST, 1 - int(cells.max(initial=0)) / 100)
