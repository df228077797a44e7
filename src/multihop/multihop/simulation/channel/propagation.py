"""Who can hear whom, from true positions."""

import math

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point
from multihop.onboard.config import Team
from multihop.radios.trace import MeasuredLinks
from multihop.scenario.radio_section import RadioSettings
from multihop.simulation.channel.proximity import Proximity
from multihop.simulation.channel.shadowing import Correlated, Patchwork
from multihop.world.world import World

# Robots placed exactly one range apart are linked, however the arithmetic rounds.
_ROUNDING = 1 + 1e-9
_NEAREST = 0.01
_FLAWLESS = 16.0  # dB; above it, the error rate rounds to nothing
_LINKS_KEPT = 1 << 18


class Propagation:
    def __init__(self, settings: RadioSettings, world: World, team: Team, seed: int) -> None:
        self._settings = settings
        correlation = settings.path_loss and settings.path_loss.correlation
        self._shadow = Correlated(seed, correlation) if correlation else Patchwork(seed)
        self.trace = MeasuredLinks(settings.measurements, team.robots) if settings.trace else None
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

    def advance(self, now: float) -> None:
        """Measured links may change with the scenario's time."""
        if self.trace:
            self.trace.advance(now)

    def place(self, robot: int, position: Point) -> None:
        self._proximity.places[robot], self._has_moved = complex(*position), True

    def place_many(self, robots: NDArray[np.intp], places: NDArray[np.complex128]) -> None:
        self._proximity.places[robots], self._has_moved = places, True

    def in_reach(self, sender: int) -> list[int]:
        """The robots that a frame from `sender` has any chance of reaching. Do not change it."""
        if self.trace:
            return list(self.trace.from_robot[sender])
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
        if self.trace:
            link = self.trace.from_robot[sender].get(receiver)
            return link.pdr if link else 0.0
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
            walls = self._losses_to_walls(here, [there for _, _, there in stale])
            for (index, receiver, there), loss in zip(stale, walls, strict=True):
                margin = margins[index] = self._margin(here, there, loss)
                known[sender, receiver] = here, there, margin
                known[receiver, sender] = there, here, margin
        return margins

    def _losses_to_walls(self, here: complex, others: list[complex]) -> list[float]:
        settings = self._settings
        if settings.walls == "ignore" or not self._world.blocks:
            return [0.0] * len(others)
        counts, metres = self._world.surfaces.crossings(here, others)
        if settings.walls == "block":
            return [math.inf if count else 0.0 for count in counts]
        if settings.wall_loss_per_metre is None:
            return [settings.wall_loss * count for count in counts]
        return [settings.wall_loss_per_metre * thickness for thickness in metres]

    def _margin(self, a: complex, b: complex, loss: float) -> float:
        settings, distance = self._settings, abs(a - b)
        if (model := settings.path_loss) is None:
            # A disk has no power to take the walls from, so they take the distance it would buy.
            reach = settings.range * settings.range_after(loss) * _ROUNDING
            return math.inf if distance <= reach and reach else -math.inf
        loss += model.l0 + 10 * model.fading_exponent * math.log10(max(distance, _NEAREST))
        if model.static_sigma:
            loss += model.static_sigma * self._shadow(a, b)
        return model.tx_power - loss - model.noise_floor


def survival(margin: float, size: int) -> float:
    """RFComms' error model for QPSK, which applies the bit error rate once for each byte."""
    return 1.0 if margin > _FLAWLESS else (1 - math.erfc(10 ** (margin / 20))) ** size
