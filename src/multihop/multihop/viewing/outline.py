"""A world's floor as polygons, for drawing."""

import numpy as np
import shapely
from numpy.typing import NDArray

from multihop.basics.geometry import Point, Pose
from multihop.world.cell_shapes import rectangles_of
from multihop.world.nav2_map import OccupancyGrid
from multihop.world.world import Block, World

Ring = list[tuple[float, float]]

_SLIVER = 1e-6  # square metres, as rounding leaves at the edge of a map


def floor_polygons(world: World, bounds: tuple[float, float, float, float]) -> list[list[Ring]]:
    return polygons_of(world.ground.intersection(shapely.box(*bounds)))


def polygons_of(area: shapely.Geometry) -> list[list[Ring]]:
    """Each is its outer ring and then its holes. Larger ones come first."""
    parts = shapely.get_parts(area)
    polygons = sorted((p for p in parts if p.area > _SLIVER), key=lambda p: -p.envelope.area)
    return [
        [
            [(round(x, 3), round(y, 3)) for x, y in ring.coords]
            for ring in shapely.get_rings(polygon)
        ]
        for polygon in polygons
    ]


def cell_corners(grid: OccupancyGrid, chosen: NDArray[np.bool_]) -> list[list[Point]]:
    """Of rectangles that cover the chosen cells of the grid."""
    size, corners = grid.resolution, []
    for left, bottom, right, top in rectangles_of(chosen):
        centre = grid.origin.compose(Pose((left + right) * size / 2, (bottom + top) * size / 2))
        corners.append(Block(centre, (right - left) * size, (top - bottom) * size).corners())
    return corners
