"""Who can hear whom, from true positions."""

import math
import random
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point
from multihop.onboard.config import Team
from multihop.scenario.radio_section import RadioSettings
from multihop.simulation.channel.proximity import Proximity
from multihop.world.world import World

# Robots placed exactly one range apart are linked, however the arithmetic rounds.
_ROUNDING = 1 + 1e-9
_SHADOW_CELL = 1.0
_NEAREST = 0.01


class Propagation:
    def __init__(self, settings: RadioSettings, world: World, team: Team, seed: int) -> None:
        self._settings = settings
        self._seed = seed
        self._plain_disk = settings.follows_disk
        self._proximity = Proximity(len(team), settings.range * _ROUNDING)
        self._has_moved = False
        self._reach: dict[int, list[int]] = {}  # worked out since anyone last moved
        self._walls_between = lru_cache(maxsize=1 << 16)(world.walls_between)
        self._links: set[frozenset[int]] | None = None
        if settings.links is not None:
            self._links = {frozenset(map(team.number_of, pair)) for pair in settings.links}

    def place(self, robot: int, position: Point) -> None:
        self._proximity.places[robot], self._has_moved = complex(*position), True

    def place_many(self, robots: NDArray[np.intp], places: NDArray[np.complex128]) -> None:
        self._proximity.places[robots], self._has_moved = places, True

    def in_reach(self, sender: int) -> list[int]:
        """The robots that a frame from `sender` has any chance of reaching. Do not change it."""
        if self._has_moved:
            self._has_moved = False
            self._proximity.update()
            self._reach.clear()
        if self._plain_disk:
            return self._proximity.near[sender]
        if sender not in self._reach:
            near = self._proximity.near[sender]
            self._reach[sender] = [robot for robot in near if self._is_open(sender, robot)]
        return self._reach[sender]

    def chance(self, sender: int, receiver: int, size: int, fading: float = 0.0) -> float:
        """That a frame of `size` bytes survives the path, given this frame's fading in sigmas."""
        model = self._settings.path_loss
        if model is None:
            return 1.0
        a, b = self._position(sender), self._position(receiver)
        loss = model.l0 + 10 * model.fading_exponent * math.log10(max(math.dist(a, b), _NEAREST))
        loss += self._wall_loss(a, b) + model.sigma * fading
        if model.static_sigma:
            loss += model.static_sigma * _shadow(self._seed, *sorted([_cell_of(a), _cell_of(b)]))
        signal_to_noise = 10 ** (min(model.tx_power - loss - model.noise_floor, 100) / 10)
        # RFComms' error model for QPSK, which applies the bit error rate once for each byte.
        return (1 - math.erfc(math.sqrt(signal_to_noise))) ** size

    def _position(self, robot: int) -> Point:
        place = self._proximity.places.item(robot)
        return Point(place.real, place.imag)

    def _is_open(self, sender: int, receiver: int) -> bool:
        settings = self._settings
        if self._links is not None and frozenset((sender, receiver)) not in self._links:
            return False
        a, b = self._position(sender), self._position(receiver)
        if settings.walls == "block":
            return not self._walls_between(min(a, b), max(a, b))
        if settings.path_loss is not None:
            return True
        # A disk has no power to take the walls from, so they take the distance it would buy.
        walls = self._walls_between(min(a, b), max(a, b)) if settings.walls == "weaken" else 0
        return math.dist(a, b) <= settings.range * settings.range_through_wall**walls * _ROUNDING

    def _wall_loss(self, a: Point, b: Point) -> float:
        if self._settings.walls != "weaken":
            return 0.0
        return self._settings.wall_loss * self._walls_between(min(a, b), max(a, b))


def _cell_of(point: Point) -> tuple[int, int]:
    return int(point.x // _SHADOW_CELL), int(point.y // _SHADOW_CELL)


@lru_cache(maxsize=1 << 16)
def _shadow(seed: int, a: tuple[int, int], b: tuple[int, int]) -> float:
    return random.Random(f"shadow {seed} {a} {b}").gauss(0, 1)
