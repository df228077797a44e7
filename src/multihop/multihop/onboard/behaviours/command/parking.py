"""Where robots that come home park: each in a place of its own, with room to pass between."""

import math
from collections.abc import Iterator
from itertools import islice

from multihop.basics.geometry import Point
from multihop.world.body import Body
from multihop.world.world import World

_ELBOW_ROOM = 0.2
_BEYOND_NEED = 4  # extra rings to search, in case walls take most of the spots


def parking_spacing(body: Body) -> float:
    return 0.0 if body.is_point else 4 * body.radius + _ELBOW_ROOM


def farthest_parking_spot(body: Body, robots: int) -> float:
    return parking_spacing(body) * (robots + _BEYOND_NEED)


def parking_spot(world: World, body: Body, home: Point, index: int) -> Point | None:
    """The `index`th nearest spot that has room and sees home. All robots compute the same."""
    if body.is_point:
        return home
    free = parking_spots(world, body, home, parking_spacing(body), index + _BEYOND_NEED)
    return next(islice(free, index, None), None)


def parking_spots(
    world: World, body: Body, home: Point, spacing: float, rings: int = _BEYOND_NEED
) -> Iterator[Point]:
    return (
        spot
        for spot in _honeycomb(home, spacing, rings)
        if world.clearance(spot) > body.radius + _ELBOW_ROOM / 2 and world.is_clear(home, spot)
    )


def _honeycomb(centre: Point, spacing: float, rings: int) -> Iterator[Point]:
    for ring in range(1, rings + 1):
        for side in range(6):
            corner = centre.moved(side * math.tau / 6, ring * spacing)
            for step in range(ring):
                yield corner.moved((side + 2) * math.tau / 6, step * spacing)
