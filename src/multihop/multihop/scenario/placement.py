"""Where robots may start, and random teams."""

import math
import random
from collections.abc import Sequence

from multihop.basics.errors import InputError
from multihop.basics.geometry import Point, Pose
from multihop.basics.spatial_index import SpatialGrid
from multihop.scenario.scenario_schema import RobotEntry
from multihop.world.world import World

_ELBOW_ROOM = 0.08
_TRIES_FOR_A_ROBOT, _TRIES_FOR_A_TEAM = 2000, 200


def first_misplaced(
    robots: Sequence[RobotEntry], world: World, radii: Sequence[float]
) -> tuple[int, str] | None:
    """The index of a robot that cannot stand where it is put, and why."""
    widest = max(radii, default=0.0)
    placed = SpatialGrid(max(2 * widest, 1.0))
    for index, (robot, radius) in enumerate(zip(robots, radii, strict=True)):
        clearance = world.clearance(robot.at)
        where = f"{robot.name} at ({robot.at.x:g}, {robot.at.y:g})"
        if clearance < 0:
            return index, f"{where} is inside a wall, on unknown ground or outside the world"
        if clearance < radius:
            return index, f"{where} is {clearance:.2f} m from a wall, and needs {radius:g} m"
        if not radius:
            continue
        for other in placed.within(robot.at, radius + widest):
            if math.dist(robot.at, robots[other].at) <= radius + radii[other]:
                return index, f"{where} overlaps {robots[other].name}; only point robots can"
        placed.place(index, robot.at)
    return None


def random_team(
    count: int, world: World, radius: float, seed: int, connected_at: float | None
) -> list[RobotEntry]:
    """Uniform over the free floor. With `connected_at`, drawn until connected at that range."""
    chance = random.Random(f"layout {seed}")
    for _ in range(_TRIES_FOR_A_TEAM):
        points = _scatter(count, world, radius, chance)
        if connected_at is None or len(hop_counts(points, connected_at)) == count:
            return [RobotEntry(f"r{i + 1}", point) for i, point in enumerate(points)]
    raise InputError(
        f"none of {_TRIES_FOR_A_TEAM} random teams was connected; "
        "add robots, lengthen the range or shrink the world"
    )


def _scatter(count: int, world: World, radius: float, chance: random.Random) -> list[Point]:
    if world.floor is None:
        raise InputError("a random team needs a world with a size or a map")
    centre, length, width = world.floor
    room = radius + _ELBOW_ROOM if radius else 0.0
    placed = SpatialGrid(max(2 * room, 1.0))
    points: list[Point] = []
    while len(points) < count:
        for _ in range(_TRIES_FOR_A_ROBOT):
            offset = Pose(chance.uniform(-0.5, 0.5) * length, chance.uniform(-0.5, 0.5) * width)
            point = centre.compose(offset).point
            if world.clearance(point) > room and not (room and placed.within(point, 2 * room)):
                break
        else:
            raise InputError(f"the world has room for only about {len(points)} robots")
        placed.place(len(points), point)
        points.append(point)
    return points


def hop_counts(points: Sequence[Point], radio_range: float, start: int = 0) -> dict[int, int]:
    """From one point to each that it is connected with."""
    grid = SpatialGrid(radio_range)
    for index, point in enumerate(points):
        grid.place(index, point)
    hops, queue = {start: 0}, [start]
    for index in queue:
        for other in grid.within(points[index], radio_range):
            if other not in hops:
                hops[other] = hops[index] + 1
                queue.append(other)
    return hops
