"""A scenario's doors, which stop bodies and lidars while they are shut."""

from collections.abc import Callable

import shapely

from multihop.basics.timers import Timers
from multihop.scenario.scenario import Scenario
from multihop.simulation.kinematic_bodies import KinematicBodies
from multihop.world.world import World

_TRIES_EVERY, _CLEAR_OF = 0.5, 0.05


class Doors:
    """All are open at first. One that is to shut waits until nobody is in its way."""

    def __init__(
        self,
        scenario: Scenario,
        bodies: KinematicBodies,
        timers: Timers,
        on_change: Callable[[], None],
    ) -> None:
        self._scenario, self._bodies, self._timers = scenario, bodies, timers
        self._on_change = on_change
        self.shut_leaves: list[list[complex]] = []  # the two ends of each
        self._wanted: set[str] = set()
        self._shut: set[str] = set()

    def shut(self, name: str) -> None:
        self._wanted.add(name)
        self._settle()

    def open(self, name: str) -> None:
        self._wanted.discard(name)
        self._settle()

    def _settle(self) -> None:
        shut = {name for name in self._wanted if name in self._shut or self._is_clear(name)}
        if shut != self._wanted:
            self._timers.after(_TRIES_EVERY, self._settle)
        if shut != self._shut:
            self._shut, doors = shut, self._scenario.world.doors
            leaves = World.from_walls(None, [doors[name] for name in sorted(shut)]).blocks
            self.shut_leaves = [[complex(*doors[n][:2]), complex(*doors[n][2:])] for n in shut]
            self._on_change()
            self._bodies.change_world(self._scenario.true_world.with_blocks(leaves))

    def _is_clear(self, name: str) -> bool:
        leaf = World.from_walls(None, [self._scenario.world.doors[name]]).walls
        people = (shapely.Point(at.real, at.imag).buffer(size) for at, size in self._bodies.people)
        return not any(map(leaf.intersects, people)) and all(
            body.is_station or leaf.distance(shapely.Point(pose.point)) > body.radius + _CLEAR_OF
            for pose, body in zip(self._bodies.poses, self._scenario.bodies, strict=True)
        )
