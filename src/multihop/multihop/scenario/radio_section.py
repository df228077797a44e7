"""The `radio` section of a scenario."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from multihop.basics.files.typed_yaml import Bounds, Length, Share

_NEEDED_SIGNAL_TO_NOISE = 9.0  # dB

Decibels = Annotated[float, Bounds(-300, 300)]
BeaconPeriod = Annotated[float, Bounds(0.01, 600)]
Spread = Annotated[float, Bounds(0, 100)]


@dataclass(frozen=True)
class PathLoss:
    """Log-distance path loss. All but the last are named and set as in Gazebo's RFComms."""

    fading_exponent: Annotated[float, Bounds(0, 10, low_allowed=False)] = 2.5
    l0: Decibels = 40.0  # the loss at 1 m
    sigma: Spread = 10.0  # drawn anew for each frame
    tx_power: Decibels = 27.0
    noise_floor: Decibels = -90.0
    static_sigma: Spread = 0.0  # drawn once for each pair of places


@dataclass(frozen=True)
class RadioSettings:
    range: Length = 4.0  # nothing is heard beyond it, whatever the model
    loss: Share = 0.0  # for each frame and receiver
    beacon_period: BeaconPeriod = 0.5
    delay: Annotated[float, Bounds(0, 10, low_allowed=False)] = 0.005
    path_loss: PathLoss | None = None
    walls: Literal["ignore", "weaken", "block"] = "ignore"
    wall_loss: Spread = 6.0  # dB for each wall, where they weaken
    capacity: Annotated[float, Bounds(300, 1e12)] | None = None  # bits a second
    queue: Annotated[int, Bounds(1, 100_000)] = 64  # frames that a radio holds while it waits
    links: tuple[tuple[str, str], ...] | None = None  # the only pairs that can hear each other

    @property
    def dependable_range(self) -> float:
        """Where the mean power is still a sigma above what a full frame needs."""
        model = self.path_loss
        if model is None:
            return self.range
        budget = model.tx_power - model.l0 - model.noise_floor - _NEEDED_SIGNAL_TO_NOISE
        budget -= math.hypot(model.sigma, model.static_sigma)
        return min(self.range, math.pow(10, min(budget / (10 * model.fading_exponent), 9)))

    @property
    def range_through_wall(self) -> float:
        """As a share of the range in the open."""
        if self.walls != "weaken":
            return float(self.walls == "ignore")
        exponent = (self.path_loss or PathLoss).fading_exponent
        return math.pow(10, -self.wall_loss / (10 * exponent))

    @property
    def follows_disk(self) -> bool:
        return self.path_loss is None and self.walls == "ignore" and self.links is None
