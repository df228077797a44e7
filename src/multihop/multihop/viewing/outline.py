"""A world's floor as polygons, for drawing."""

import shapely

from multihop.world.world import World

Ring = list[tuple[float, float]]


def floor_polygons(world: World, bounds: tuple[float, float, float, float]) -> list[list[Ring]]:
    """Each is its outer ring and then its holes. Larger ones come first."""
    floor = shapely.get_parts(world.ground.intersection(shapely.box(*bounds)))
    polygons = sorted((p for p in floor if p.area > 0), key=lambda p: -p.envelope.area)
    return [
        [
            [(round(x, 3), round(y, 3)) for x, y in ring.coords]
            for ring in shapely.get_rings(polygon)
        ]
        for polygon in polygons
    ]
