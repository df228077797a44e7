"""Grows or shrinks an area, in time that is in step with its size."""

from typing import Any

import shapely

_MOST_AT_ONCE = 12_000  # points; the cost of GEOS's own buffer grows with the square of its holes


def buffered(area: shapely.Geometry, distance: float, **style: Any) -> shapely.Geometry:
    if shapely.get_num_coordinates(area) <= _MOST_AT_ONCE:
        return area.buffer(distance, **style)
    margin = 6 * abs(distance) + 0.01  # beyond the reach of any mitre
    left, bottom, right, top = area.envelope.buffer(margin).bounds
    if max(right - left, top - bottom) < 12 * margin:
        return area.buffer(distance, **style)
    if right - left > top - bottom:
        middle = (left + right) / 2
        halves = shapely.box([left, middle], bottom, [middle, right], top)
    else:
        middle = (bottom + top) / 2
        halves = shapely.box(left, [bottom, middle], right, [middle, top])
    wider = shapely.buffer(halves, margin, join_style="mitre")
    parts = [buffered(_within(area, each), distance, **style) for each in wider]
    return shapely.union(*map(_within, parts, halves))


def _within(area: shapely.Geometry, box: shapely.Geometry) -> shapely.Geometry:
    """Without the lines and points where they only touch."""
    return shapely.MultiPolygon(
        [p for p in shapely.get_parts(area.intersection(box)) if p.area > 0]
    )
