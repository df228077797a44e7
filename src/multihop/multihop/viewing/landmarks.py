"""The places, docks and keep-out areas of a site, as every map of it shows them."""

from collections.abc import Mapping
from typing import Any

import shapely

from multihop.basics.geometry import Place
from multihop.viewing.outline import polygons_of
from multihop.world.zones import KeepOut

_MOST_AREAS_NAMED = 12  # a mask may have thousands of specks


def landmarks(
    places: Mapping[str, Place], docks: Mapping[str, Place], keep_out: KeepOut | None
) -> dict[str, list[dict[str, Any]]]:
    """Each has a `name`, which may be empty, and the point that it is `at`."""
    areas = polygons_of(keep_out.area) if keep_out else []
    return {
        "places": [{"name": name, "at": place.point} for name, place in places.items()],
        "docks": [{"name": name, "at": dock.point} for name, dock in docks.items()],
        "keepOut": [
            {
                "name": "keep out" if rank < _MOST_AREAS_NAMED else "",
                "at": shapely.Polygon(rings[0], rings[1:]).point_on_surface().coords[0],
                "rings": rings,
            }
            for rank, rings in enumerate(areas)
        ],
    }
