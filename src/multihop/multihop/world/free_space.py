"""Shortest paths inside a polygon, by A* over a visibility graph that is built as it is needed."""

import cmath
import heapq
import math
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.polygon import orient

from multihop.basics.geometry import Point
from multihop.world.buffering import grown

# Paths run along the boundary, so lines of sight are tested in a slightly larger polygon.
_GRAZE = 1e-4


class FreeSpace:
    """The places a robot's centre can be: one room for each part not joined to the others."""

    def __init__(self, area: shapely.Geometry) -> None:
        self.area = area
        self._rooms = [Room(part) for part in shapely.get_parts(area) if part.area > 0]
        self._index = shapely.STRtree([room.polygon for room in self._rooms])

    def room_at(self, point: Point) -> "Room | None":
        """The room that holds `point`, or failing that the nearest one."""
        if len(self._rooms) < 2:
            return self._rooms[0] if self._rooms else None
        return self._rooms[int(self._index.nearest(shapely.Point(point)))]

    def without(self, obstacles: shapely.Geometry) -> "FreeSpace":
        return FreeSpace(self.area.difference(obstacles))


class Room:
    def __init__(self, polygon: shapely.Polygon) -> None:
        self.polygon = polygon
        self._sight_lines: dict[int, list[int]] = {}

    def nearest(self, point: Point) -> Point:
        if shapely.intersects_xy(self._roomy, *point):
            return point
        return Point(*shapely.shortest_line(self.polygon, shapely.Point(point)).coords[0])

    def sees(self, a: Point, b: Point) -> bool:
        return a == b or bool(self._roomy.covers(shapely.linestrings([a, b])))

    def shortest_path(self, start: Point, goal: Point) -> list[Point] | None:
        """Between two points of this room, both included."""
        if self.sees(start, goal):
            return [start, goal]
        corners = [Point(*xy) for xy in self._corners[0].tolist()]
        last_corners = set(self._visible_from(goal))
        frontier = [
            (math.dist(start, corners[c]) + math.dist(corners[c], goal), c, -1)
            for c in self._visible_from(start)
        ]
        heapq.heapify(frontier)
        previous: dict[int, int] = {}
        while frontier:
            estimate, corner, came_from = heapq.heappop(frontier)
            if corner in previous:
                continue
            previous[corner] = came_from
            if corner in last_corners:
                path = [goal]
                while corner != -1:
                    path.append(corners[corner])
                    corner = previous[corner]
                return [start, *reversed(path)]
            here = corners[corner]
            travelled = estimate - math.dist(here, goal)
            if corner not in self._sight_lines:
                self._sight_lines[corner] = self._visible_from(here, corner)
            for onward in self._sight_lines[corner]:
                rest = math.dist(here, corners[onward]) + math.dist(corners[onward], goal)
                heapq.heappush(frontier, (travelled + rest, onward, corner))
        return None

    def first_hit(self, start: Point, heading: float) -> tuple[float, float]:
        """How far a ray runs before it leaves the room, and the direction of the edge there."""
        ray = cmath.rect(1.0, -heading)
        # Turned so that the ray runs along the real axis, which an edge must cross upward.
        a, b = (self._edges - complex(*start)) * ray
        crossing = np.flatnonzero((a.imag <= 1e-9) & (b.imag >= -1e-9) & (a.imag < b.imag))
        hits = [
            (reach, heading + cmath.phase(q - p))
            for p, q in zip(a[crossing].tolist(), b[crossing].tolist(), strict=True)
            if (reach := p.real - p.imag * (q - p).real / (q - p).imag) >= -_GRAZE
        ]
        reach, direction = min(hits, default=(0.0, heading + math.pi / 2))
        return max(0.0, reach), direction

    @cached_property
    def _roomy(self) -> shapely.Geometry:
        roomy = grown(self.polygon, _GRAZE)
        shapely.prepare(roomy)
        return roomy

    @cached_property
    def _edges(self) -> NDArray[np.complex128]:
        """As [end, edge]."""
        edges = edges_of(self.polygon)
        return np.array((edges[..., 0] + 1j * edges[..., 1]).T, dtype=complex)

    @cached_property
    def _corners(self) -> NDArray[np.float64]:
        """The corners that jut into the room, then the ways to the vertex before and after each."""
        found = []
        for ring in shapely.get_rings(orient(self.polygon)):
            points = shapely.get_coordinates(ring)[:-1]
            back, on = np.roll(points, 1, axis=0) - points, np.roll(points, -1, axis=0) - points
            found.append(np.stack([points, back, on])[:, _cross(back, on) > 0])
        return np.concatenate(found, axis=1)

    def _visible_from(self, point: Point, corner: int | None = None) -> list[int]:
        # A shortest path only ever grazes a corner, which rules out most lines without a test.
        points, back, on = self._corners
        lines = points - point
        grazing = _cross(lines, back) * _cross(lines, on) >= -1e-9
        if corner is not None:
            grazing &= _cross(lines, back[corner]) * _cross(lines, on[corner]) >= -1e-9
        candidates = np.flatnonzero(grazing)
        ends = points[candidates]
        segments = shapely.linestrings(np.stack([np.broadcast_to(point, ends.shape), ends], 1))
        visible: list[int] = candidates[shapely.contains_properly(self._roomy, segments)].tolist()
        return visible


def edges_of(area: shapely.Geometry) -> NDArray[np.float64]:
    """The pieces of an area's boundary, as [edge, end, xy], with the area on their left."""
    rings = shapely.get_rings([orient(part) for part in shapely.get_parts(area)])
    points, ring = shapely.get_coordinates(rings, return_index=True)
    edges: NDArray[np.float64] = np.stack([points[:-1], points[1:]], 1)[ring[:-1] == ring[1:]]
    return edges


def ray_distances(
    origin: NDArray[np.float64], rays: NDArray[np.float64], edges: NDArray[np.float64]
) -> NDArray[np.float64]:
    """For unit rays from one origin, [ray, edge] distances; infinite where a ray misses."""
    offset, along = edges[:, 0] - origin, edges[:, 1] - edges[:, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        slant = _cross(rays[:, None], along)
        distance = _cross(offset, along) / slant
        share = _cross(offset, rays[:, None]) / slant
    return np.where((distance >= 0) & (share >= -1e-9) & (share <= 1 + 1e-9), distance, np.inf)


def _cross(a: NDArray[np.float64], b: NDArray[np.float64]) -> NDArray[np.float64]:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
