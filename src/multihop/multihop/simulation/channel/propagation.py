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
_FLAWLESS = 16.0  # dB; above it, the error rate rounds to nothing
_LINKS_KEPT = 1 << 18


class Propagation:
    def __init__(self, settings: RadioSettings, world: World, team: Team, seed: int) -> None:
        self._settings = settings
        self._seed = seed
        self._world = world
        self._only_range_shuts_out = settings.follows_disk or bool(
            settings.path_loss and settings.walls != "block" and settings.links is None
        )
        self._proximity = Proximity(len(team), settings.range * _ROUNDING)
        self._has_moved = False
        self._reach: dict[int, list[int]] = {}  # worked out since anyone last moved
        self._known: dict[tuple[int, int], tuple[complex, complex, float]] = {}  # places, margin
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
        near = self._proximity.near[sender]
        if self._only_range_shuts_out:
            return near
        if sender not in self._reach:
            if self._links is not None:
                near = [robot for robot in near if frozenset((sender, robot)) in self._links]
            margins = self.margins(sender, near)
            self._reach[sender] = [r for r, db in zip(near, margins, strict=True) if db > -math.inf]
        return self._reach[sender]

    def chance(self, sender: int, receiver: int, size: int) -> float:
        """That a frame of `size` bytes survives the path, if it does not fade."""
        return survival(self.margins(sender, [receiver])[0], size)

    def margins(self, sender: int, receivers: list[int]) -> list[float]:
        """The mean signal at each receiver, in dB above the noise. A disk gives all or nothing."""
        place_of, known = self._proximity.places.item, self._known
        here, margins, stale = place_of(sender), [], []
        for receiver in receivers:
            link, there = known.get((sender, receiver)), place_of(receiver)
            if link and link[0] == here and link[1] == there:
                margins.append(link[2])
            else:
                stale.append((len(margins), receiver, there))
                margins.append(0.0)
        if stale:
            if len(known) > _LINKS_KEPT:
                known.clear()
            walls = self._walls_between(here, [there for _, _, there in stale])
            for (index, receiver, there), count in zip(stale, walls, strict=True):
                margin = margins[index] = self._margin(here, there, count)
                known[sender, receiver] = here, there, margin
                known[receiver, sender] = there, here, margin
        return margins

    def _walls_between(self, here: complex, others: list[complex]) -> list[int]:
        if self._settings.walls == "ignore" or not self._world.blocks:
            return [0] * len(others)
        return self._world.surfaces.crossings(here, others)[0]

    def _margin(self, a: complex, b: complex, walls: int) -> float:
        settings, distance = self._settings, abs(a - b)
        if walls and settings.walls == "block":
            return -math.inf
        if (model := settings.path_loss) is None:
            # A disk has no power to take the walls from, so they take the distance it would buy.
            reach = settings.range * settings.range_through_wall**walls * _ROUNDING
            return math.inf if distance <= reach else -math.inf
        loss = model.l0 + 10 * model.fading_exponent * math.log10(max(distance, _NEAREST))
        loss += settings.wall_loss * walls
        if model.static_sigma:
            ends = _cell_of(a), _cell_of(b)
            loss += model.static_sigma * _shadow(self._seed, min(ends), max(ends))
        return model.tx_power - loss - model.noise_floor


def survival(margin: float, size: int) -> float:
    """RFComms' error model for QPSK, which applies the bit error rate once for each byte."""
    return 1.0 if margin > _FLAWLESS else (1 - math.erfc(10 ** (margin / 20))) ** size


def _cell_of(place: complex) -> tuple[int, int]:
    return int(place.real // _SHADOW_CELL), int(place.imag // _SHADOW_CELL)


@lru_cache(maxsize=1 << 16)
def _shadow(seed: int, a: tuple[int, int], b: tuple[int, int]) -> float:
    return random.Random(f"shadow {seed} {a} {b}").gauss(0, 1)
