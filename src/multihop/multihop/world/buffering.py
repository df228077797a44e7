"""Grows or shrinks an area piece by piece: GEOS's own buffer costs far more than in proportion."""

import shapely

_POINTS_AT_ONCE = 60


def shrunk(area: shapely.Geometry, distance: float) -> shapely.Geometry:
    """With its corners rounded to within a twenty-fifth of `distance`."""
    parts = [_shrunk(part, distance) for part in shapely.get_parts(area) if part.area > 0]
    return shapely.MultiPolygon([piece for part in parts for piece in shapely.get_parts(part)])


def _shrunk(polygon: shapely.Polygon, distance: float) -> shapely.Geometry:
    outline, *holes = shapely.get_rings(polygon)
    pieces = _stretches(outline)
    for hole in holes:
        is_small = shapely.get_num_coordinates(hole) <= _POINTS_AT_ONCE
        pieces += [shapely.Polygon(hole)] if is_small else _stretches(hole)
    too_near = shapely.union_all(shapely.buffer(pieces, distance, quad_segs=3))
    return polygon.difference(too_near).simplify(distance / 25)


def _stretches(ring: shapely.LinearRing) -> list[shapely.LineString]:
    points = shapely.get_coordinates(ring)
    starts = range(0, len(points) - 1, _POINTS_AT_ONCE)
    return [shapely.LineString(points[start : start + _POINTS_AT_ONCE + 1]) for start in starts]


def grown(polygon: shapely.Polygon, distance: float) -> shapely.Polygon:
    """With its corners kept sharp."""
    rings = shapely.polygons(shapely.get_rings(polygon))
    outline = rings[0].buffer(distance, join_style="mitre")
    holes = shapely.get_parts(shapely.buffer(rings[1:], -distance, join_style="mitre"))
    left = shapely.get_exterior_ring(holes[~shapely.is_empty(holes)])
    return shapely.Polygon(outline.exterior, [*outline.interiors, *left])
