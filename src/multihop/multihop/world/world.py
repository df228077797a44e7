"""A world is where robots may be, less what is in the way."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from multihop.basics.errors import InputError
from multihop.basics.geometry import MAX_COORDINATE, Point, Pose
from multihop.world.buffering import shrunk
from multihop.world.cell_shapes import outline_of, rectangles_of
from multihop.world.free_space import FreeSpace
from multihop.world.nav2_map import FREE, OCCUPIED, OccupancyGrid
from multihop.world.scanned_floor import contour_at, is_worth_tracing
from multihop.world.surfaces import Surfaces

WALL_THICKNESS = 0.05
MAX_RECTANGLES = 300_000
_FENCE_THICKNESS = 0.2
_MOST_CELLS_DRAWN = 1_000_000


class Block(NamedTuple):
    """A solid rectangle, the one shape that every physics engine has."""

    centre: Pose
    length: float
    width: float

    def holds(self, point: Point) -> bool:
        x, y, _ = self.centre.locate(Pose(*point))
        return abs(x) <= self.length / 2 and abs(y) <= self.width / 2

    def corners(self) -> list[Point]:
        x, y = self.length / 2, self.width / 2
        return [self.centre.compose(Pose(*c)).point for c in [(x, y), (-x, y), (-x, -y), (x, -y)]]


class World:
    """Immutable. `World()` is the open plane; any other has a fence round its floor."""

    def __init__(
        self,
        floor: Block | None = None,
        blocks: Iterable[Block] = (),
        walls: shapely.Geometry | None = None,
        grid: OccupancyGrid | None = None,
    ) -> None:
        """`walls` and `grid`, if they are given, must be the same shape as `blocks`."""
        self.grid = grid
        self.floor = floor
        self.blocks = tuple(blocks)
        self.walls = _union(self.blocks) if walls is None else walls
        shapely.prepare(self.walls)
        self._free_spaces: dict[float, FreeSpace] = {}

    @classmethod
    def from_walls(
        cls, size: Sequence[float] | None, walls: Iterable[Sequence[float]] = ()
    ) -> "World":
        """A floor from (0, 0) to `size`, and walls as (x1, y1, x2, y2)."""
        floor = Block(Pose(size[0] / 2, size[1] / 2), size[0], size[1]) if size else None
        return cls(floor, [_wall_block(*wall) for wall in walls])

    @classmethod
    def from_grid(cls, grid: OccupancyGrid) -> "World":
        """Every cell that is not free is solid: a robot has no business on unknown ground."""

        def block(left: int, bottom: int, right: int, top: int) -> Block:
            size = grid.resolution
            centre = Pose((left + right) * size / 2, (bottom + top) * size / 2)
            return Block(grid.origin.compose(centre), (right - left) * size, (top - bottom) * size)

        floor = block(0, 0, *grid.cells.shape[::-1])
        if not all(corner.is_in_bounds for corner in floor.corners()):
            raise InputError(f"the map reaches more than {MAX_COORDINATE:g} m from the origin")
        solid = grid.cells != FREE
        rectangles = rectangles_of(solid, MAX_RECTANGLES)
        cos, sin = math.cos(grid.origin.yaw), math.sin(grid.origin.yaw)
        turn = grid.resolution * np.array([[cos, sin], [-sin, cos]])
        walls = shapely.transform(outline_of(solid), lambda cells: cells @ turn + grid.origin.point)
        return cls(floor, [block(*r) for r in rectangles], walls, grid)

    def with_blocks(self, blocks: Sequence[Block]) -> "World":
        if not blocks:
            return self
        return World(self.floor, [*self.blocks, *blocks], self.walls.union(_union(blocks)))

    @property
    def is_blank(self) -> bool:
        return not (self.floor or self.blocks)

    @property
    def fence(self) -> list[Block]:
        if self.floor is None:
            return []
        centre, length, width = self.floor
        thick = _FENCE_THICKNESS
        x, y = (length + thick) / 2, (width + thick) / 2
        ends = [Block(centre.compose(Pose(s * x, 0)), thick, width + 2 * thick) for s in (-1, 1)]
        return ends + [Block(centre.compose(Pose(0, s * y)), length, thick) for s in (-1, 1)]

    @property
    def walled_bounds(self) -> tuple[float, float, float, float]:
        """The left, bottom, right and top of its fence, or else of its walls. NaN with neither."""
        left, bottom, right, top = (self.ground if self.floor else self.walls).bounds
        return left, bottom, right, top

    @cached_property
    def ground(self) -> shapely.Geometry:
        """Everywhere that is not solid."""
        floor = self.floor or Block(Pose(0, 0), 2 * MAX_COORDINATE, 2 * MAX_COORDINATE)
        ground = shapely.Polygon(floor.corners()).difference(self.walls)
        shapely.prepare(ground)
        return ground

    @cached_property
    def surfaces(self) -> Surfaces:
        return Surfaces(self.ground)

    def clearance(self, point: Point) -> float:
        """The distance to the nearest wall or fence; -1 inside a wall or outside the fence."""
        if not shapely.intersects_xy(self.ground, *point):
            return -1.0
        return self.surfaces.distance_from(point)

    def is_clear(self, a: Point, b: Point) -> bool:
        """Whether the straight line from `a` to `b` stays on the ground."""
        return a == b or bool(self.ground.covers(shapely.linestrings([a, b])))

    def walls_between(self, a: Point, b: Point) -> int:
        if self.is_clear(a, b):
            return 0
        return max(1, self.surfaces.crossings(complex(*a), [complex(*b)])[0][0])

    @cached_property
    def as_grid(self) -> OccupancyGrid | None:
        """The map that it was made from, or else one drawn of its floor. It is read-only."""
        grid = self.grid
        if grid is None and self.floor:
            coarsest = math.sqrt(self.floor.length * self.floor.width / _MOST_CELLS_DRAWN)
            grid = self.to_grid(self.floor, max(WALL_THICKNESS, coarsest))
        if grid:
            grid.cells.flags.writeable = False
        return grid

    def to_grid(self, floor: Block, resolution: float) -> OccupancyGrid:
        """A cell is occupied if a wall touches it, or it is at the edge of `floor`."""
        origin = floor.centre.compose(Pose(-floor.length / 2, -floor.width / 2))
        shape = math.ceil(floor.width / resolution), math.ceil(floor.length / resolution)
        rows, columns = np.indices(shape) + 0.5
        centres = complex(*origin.point) + (columns + 1j * rows) * resolution * np.exp(
            1j * origin.yaw
        )
        grown = self.walls.buffer(resolution / 2, join_style="mitre")
        is_solid = shapely.contains_xy(grown, centres.real, centres.imag)
        is_solid[[0, -1], :] = is_solid[:, [0, -1]] = True
        return OccupancyGrid(np.where(is_solid, OCCUPIED, FREE).astype(np.int8), resolution, origin)

    def free_space(self, radius: float) -> FreeSpace:
        """Where the centre of a disk of this radius can be."""
        if radius not in self._free_spaces:
            corners = shapely.get_num_coordinates(self.walls)
            if self.grid and is_worth_tracing(self.grid, corners, radius):
                area = contour_at(self.grid, radius)
            else:
                area = shrunk(self.ground, radius)
            self._free_spaces[radius] = FreeSpace(area)
        return self._free_spaces[radius]


def _union(blocks: Sequence[Block]) -> shapely.Geometry:
    return shapely.union_all([shapely.Polygon(block.corners()) for block in blocks])


def _wall_block(x1: float, y1: float, x2: float, y2: float) -> Block:
    centre = Pose((x1 + x2) / 2, (y1 + y2) / 2, math.atan2(y2 - y1, x2 - x1))
    return Block(centre, math.hypot(x2 - x1, y2 - y1) + WALL_THICKNESS, WALL_THICKNESS)
