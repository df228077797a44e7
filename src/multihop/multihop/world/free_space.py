"""The places that a robot's centre can be, and the shortest paths between them."""

import cmath
import math
from functools import cached_property, partial

import numpy as np
import shapely
from numpy.typing import NDArray

from multihop.basics.geometry import Point
from multihop.world.buffering import grown
from multihop.world.roadmap import Corners, Roadmap
from multihop.world.surfaces import Places, as_lines, as_places, edges_of

# Paths run along the boundary, so lines of sight are tested in a slightly larger polygon.
_GRAZE = 1e-4
_QUICKLY_MAPPED = 150  # points on a room's outline
_WAY_OUT = 1.0  # the farthest that a place among obstacles can be from a free one


class FreeSpace:
    """One room for each part that is not joined to the others."""

    def __init__(self, area: shapely.Geometry) -> None:
        self.area = area
        self._rooms = [Room(part) for part in shapely.get_parts(area) if part.area > 0]
        self._rooms.sort(key=lambda room: -room.polygon.area)
        self._index = shapely.STRtree([room.polygon for room in self._rooms])

    def warm_up(self) -> None:
        for room in self._rooms:
            if shapely.get_num_coordinates(room.polygon) > _QUICKLY_MAPPED:
                room.warm_up()

    def room_at(self, point: Point) -> "Room | None":
        """The room that holds `point`, or failing that the nearest one."""
        if len(self._rooms) < 2 or self._rooms[0].holds(point):
            return self._rooms[0] if self._rooms else None
        place, reach = shapely.points(point), 0.5
        while True:
            near = self._index.query(shapely.box(*np.subtract(point, reach), *np.add(point, reach)))
            gaps = [(self._rooms[i].distance_from(place), i) for i in near.tolist()]
            if gaps and min(gaps)[0] <= reach:
                return self._rooms[int(min(gaps)[1])]
            reach *= 4


class Obstacles:
    """What is in the way besides walls, already grown by the robot's radius."""

    def __init__(self, area: shapely.Geometry) -> None:
        self.area = area
        self.skirted = area.buffer(2 * _GRAZE, join_style="mitre")  # paths run along this
        shapely.prepare(area)


class Room:
    def __init__(self, polygon: shapely.Polygon) -> None:
        self.polygon = polygon

    def warm_up(self) -> None:
        """Builds the roadmap, and the indexes that GEOS makes when they are first needed."""
        corner = self.nearest(Point(*self.polygon.bounds[2:]))
        self._roadmap.path(complex(*corner), complex(*corner))

    def holds(self, point: Point) -> bool:
        return bool(shapely.intersects_xy(self._roomy, *point))

    def holds_each(self, places: Places) -> NDArray[np.bool_]:
        return np.asarray(shapely.intersects_xy(self._roomy, places.real, places.imag))

    def distance_from(self, place: shapely.Point) -> float:
        return float(shapely.shortest_line(self._prepared, place).length)

    def nearest(self, point: Point) -> Point:
        if self.holds(point):
            return point
        way = shapely.shortest_line(self._prepared, shapely.points(point))
        return Point(*shapely.get_coordinates(way)[0].tolist())

    def nearest_clear_of(self, obstacles: Obstacles | None, point: Point) -> Point | None:
        """None if the obstacles cover all of the room that is near."""
        inside, place = self.nearest(point), shapely.points(point)
        if obstacles is None or not shapely.intersects_xy(obstacles.area, *inside):
            return inside
        window = *np.subtract(inside, _WAY_OUT), *np.add(inside, _WAY_OUT)
        free = shapely.make_valid(shapely.clip_by_rect(self.polygon, *window)) - obstacles.skirted
        return Point(*shapely.shortest_line(free, place).coords[0]) if free.area else None

    def shortest_path(
        self, start: Point, goal: Point, obstacles: Obstacles | None = None
    ) -> list[Point] | None:
        """Between two points of this room, both included."""
        a, b = complex(*start), complex(*goal)
        if a == b or self._sight(np.array([a]), np.array([b]), obstacles)[0]:
            return [start, goal]
        roadmap = self._roadmap
        if obstacles:
            tips = Corners.of(as_places(edges_of(obstacles.skirted))[::-1, ::-1])
            tips = tips.take(shapely.contains_xy(self._roomy, tips.places.real, tips.places.imag))
            roadmap = roadmap.round(obstacles.area, tips, partial(self._sight, obstacles=obstacles))
        path = roadmap.path(a, b)
        return [Point(place.real, place.imag) for place in path] if path else None

    def first_hit(self, start: Point, heading: float) -> tuple[float, float]:
        """How far a ray runs before it leaves the room, and the direction of the edge there."""
        ray = cmath.rect(1.0, -heading)
        # Turned so that the ray runs along the real axis, which an edge must cross upward.
        a, b = (self._edges.T - complex(*start)) * ray
        crossing = np.flatnonzero((a.imag <= 1e-9) & (b.imag >= -1e-9) & (a.imag < b.imag))
        hits = [
            (reach, heading + cmath.phase(q - p))
            for p, q in zip(a[crossing].tolist(), b[crossing].tolist(), strict=True)
            if (reach := p.real - p.imag * (q - p).real / (q - p).imag) >= -_GRAZE
        ]
        reach, direction = min(hits, default=(0.0, heading + math.pi / 2))
        return max(0.0, reach), direction

    def _sight(
        self, starts: Places, ends: Places, obstacles: Obstacles | None = None
    ) -> NDArray[np.bool_]:
        lines = as_lines(starts, ends)
        seen: NDArray[np.bool_] = ~shapely.intersects(self._outline, lines)
        if obstacles:
            seen[seen] = ~shapely.intersects(obstacles.area, lines[seen])
        return seen

    @cached_property
    def _roadmap(self) -> Roadmap:
        return Roadmap.of(self._edges, self._sight)

    @cached_property
    def _prepared(self) -> shapely.Geometry:
        shapely.prepare(self.polygon)
        return self.polygon

    @cached_property
    def _roomy(self) -> shapely.Geometry:
        roomy = grown(self.polygon, _GRAZE)
        shapely.prepare(roomy)
        return roomy

    @cached_property
    def _outline(self) -> shapely.Geometry:
        outline = self._roomy.boundary
        shapely.prepare(outline)
        return outline

    @cached_property
    def _edges(self) -> Places:
        """As [edge, end]."""
        return as_places(edges_of(self.polygon))
