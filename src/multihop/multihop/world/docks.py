"""Where a dock is approached from."""

import math
from functools import lru_cache

from multihop.basics.errors import InputError
from multihop.basics.geometry import Place, Point, distance_to_line
from multihop.basics.wording import place_name
from multihop.world.body import PASSING_GAP, Body
from multihop.world.world import World

MOST_DOCKS = 200
ON_A_DOCK = 0.3  # metres from its place
_STAGES_AT = 0.7  # as Nav2 does, and within the metre in which a Create 3 finds its dock
_TURNS = (0, 4, 1, -1, 2, -2, 3, -3)  # eighths; the second is for a robot that backs in


@lru_cache(maxsize=4 * MOST_DOCKS)
def staging_place(dock: Place, world: World, body: Body) -> Point:
    """Straight behind a robot that stands on the dock, or else wherever there is room."""
    behind = (dock.heading or 0.0) + math.pi
    places = [dock.point.moved(behind + turn * math.tau / 8, _STAGES_AT) for turn in _TURNS]
    room = body.radius + 3 * PASSING_GAP
    roomy = (it for it in places if world.clearance(it) > room and world.is_clear(it, dock.point))
    return next(roomy, places[0])


def lane_gap(dock: Place, world: World, body: Body, point: Point) -> float:
    """How far a point is from the way onto the dock."""
    lane = dock.point, staging_place(dock, world, body)
    return distance_to_line(complex(*point), [complex(*end) for end in lane])


def check_dock(dock: Place, world: World, others: dict[str, Place]) -> None:
    if world.clearance(dock.point) < 0:
        where = place_name(dock.point)
        raise InputError(f"{where} is inside a wall, on unknown ground or outside the map")
    if len(others) >= MOST_DOCKS:
        raise InputError(f"a team has at most {MOST_DOCKS} docks")
    for name, other in others.items():
        if math.dist(other.point, dock.point) < ON_A_DOCK:
            raise InputError(f"it is less than {ON_A_DOCK:g} m from the dock {name}")
