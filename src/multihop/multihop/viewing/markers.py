"""A scene as RViz markers. They are plain dictionaries, for ROS and for a recording alike."""

from collections.abc import Iterable, Sequence
from typing import Any

from multihop.basics.geometry import Point
from multihop.viewing import palette
from multihop.viewing.scene import Scene, lines_of, roles_of
from multihop.world.body import largest
from multihop.world.surfaces import edges_of

FRAME = "map"
MARKER_RATE = 5

Marker = dict[str, Any]

_DELETE = 2
_LINE_LIST, _CUBE_LIST, _SPHERE_LIST, _TEXT, _TRIANGLE_LIST = 5, 6, 7, 9, 11
_WALLS_EVERY = 2.0  # seconds, for a viewer that has just started or jumped
_MOST_NAMED = 50


class Markers:
    def __init__(self, scene: Scene) -> None:
        self._scene, scenario = scene, scene.scenario
        self._size = 2 * largest(scenario.bodies).radius or scenario.radio.range / 16
        self._alike: dict[tuple[int, float], list[int]] = {}  # a marker has one shape and size
        for number, body in enumerate(scenario.bodies):
            shape = _CUBE_LIST if body.is_station else _SPHERE_LIST
            self._alike.setdefault((shape, 2 * body.radius or self._size), []).append(number)
        world = scenario.true_world
        edges = edges_of(world.ground if world.floor else world.walls).reshape(-1, 2).tolist()
        self._walls = _marker("walls", _LINE_LIST, palette.WALL, self._size / 6, edges, 0.0)
        self._walls_at = -_WALLS_EVERY

    def at(self, now: float) -> list[Marker]:
        marks, size = self._scene.showing(now), self._size
        spots = [pose.point for pose in self._scene.poses]
        roles = roles_of(marks, len(spots))
        markers = [
            _marker(role, shape, colour, width, _having(role, robots, roles, spots), width / 2)
            | {"id": index}
            for index, ((shape, width), robots) in enumerate(self._alike.items())
            for role, colour in palette.ROLES.items()
        ]
        for layer, (kind, (colour, width, _)) in enumerate(palette.LINES.items()):
            ends = [spots[end] for pair in lines_of(marks, roles, kind) for end in pair]
            markers.append(
                _marker(kind, _LINE_LIST, colour, width * size / 12, ends, 0.02 + layer / 200)
            )
        in_flight = [spots[a].halfway_to(spots[b]) for a, b in lines_of(marks, roles, "frame")]
        goals = [mark.place[0] for mark in marks if mark.kind == "goal"]
        explored = [m.place[i] for m in marks if m.kind == "explored" for i in (0, 1, 2, 0, 2, 3)]
        markers += [
            _marker("frames", _SPHERE_LIST, palette.FRAME, size / 3, in_flight, size / 2),
            _marker("goals", _SPHERE_LIST, palette.GOAL, size / 2, goals, 0.0),
            _marker("explored", _TRIANGLE_LIST, palette.EXPLORED, 1.0, explored, -0.01),
        ]
        if len(spots) <= _MOST_NAMED:
            markers += map(self._label, range(len(spots)), spots)
        if now >= self._walls_at + _WALLS_EVERY:
            self._walls_at = now
            markers.append(self._walls)
        return markers

    def _label(self, number: int, spot: Point) -> Marker:
        marker = _marker("names", _TEXT, palette.TEXT, self._size, [], 0.0)
        marker["pose"]["position"] = _point((spot.x, spot.y + self._size), 2 * self._size)
        return marker | {
            "id": number,
            "action": 0,
            "text": self._scene.scenario.team.robots[number],
        }


def _having(
    role: str, robots: list[int], roles: Sequence[str], spots: Sequence[Point]
) -> list[Point]:
    return [spots[robot] for robot in robots if roles[robot] == role]


def _point(place: Sequence[float], height: float) -> dict[str, float]:
    return {"x": float(place[0]), "y": float(place[1]), "z": height}


def _marker(
    name: str,
    kind: int,
    colour: str,
    scale: float,
    places: Iterable[Sequence[float]],
    height: float,
) -> Marker:
    """RViz complains of one with no points, so such a one is deleted instead."""
    points = [_point(place, height) for place in places]
    red, green, blue = (part / 255 for part in palette.rgb(colour))
    breadth = 0.0 if kind == _LINE_LIST else scale
    return {
        "header": {"frame_id": FRAME},
        "ns": name,
        "type": kind,
        "action": 0 if points else _DELETE,
        "pose": {"orientation": {"w": 1.0}},
        "scale": {"x": scale, "y": breadth, "z": breadth},
        "color": {"r": red, "g": green, "b": blue, "a": 1.0},
        "points": points,
    }
