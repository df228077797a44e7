"""The air between the robots: loss, delay and blackouts, and contention if it has a capacity."""

import math
import random
from collections.abc import Callable
from functools import partial

from multihop.basics.timers import Timers
from multihop.onboard.config import Team
from multihop.scenario.radio_section import RadioSettings
from multihop.simulation.channel.contention import Contention
from multihop.simulation.channel.propagation import Propagation, survival
from multihop.world.world import World


class Channel:
    def __init__(
        self,
        settings: RadioSettings,
        world: World,
        team: Team,
        seed: int,
        timers: Timers,
        deliver: Callable[[list[int], bytes], None],
    ) -> None:
        """`deliver(receivers, frame)` is called from `timers`, which the host must run."""
        self.propagation = Propagation(settings, world, team, seed)
        self.frames_received = 0
        self._settings, self._timers, self._deliver = settings, timers, deliver
        self._random = random.Random(f"channel {seed}")
        self._silent_until = -math.inf
        self._cut_until: dict[tuple[int, int], float] = {}
        self._off: set[int] = set()
        self._contention = None
        if settings.capacity is not None:
            self._contention = Contention(
                settings, timers, self._random, self.propagation.in_reach, self._carry
            )

    def transmit(self, sender: int, frame: bytes) -> None:
        if self._contention:
            self._contention.enqueue(sender, frame)
        else:
            self._carry(sender, frame, self.propagation.in_reach(sender))

    def black_out(self, seconds: float) -> None:
        self._silent_until = max(self._silent_until, self._timers.now + seconds)

    def cut(self, sender: int, receiver: int, seconds: float) -> None:
        """Make a link work one way only."""
        until = self._cut_until.get((sender, receiver), 0.0)
        self._cut_until[sender, receiver] = max(until, self._timers.now + seconds)

    def switch(self, robot: int, *, on: bool) -> None:
        if on:
            self._off.discard(robot)
        else:
            self._off.add(robot)

    def _carry(self, sender: int, frame: bytes, receivers: list[int]) -> None:
        if self._timers.now < self._silent_until or sender in self._off:
            return
        settings, chance = self._settings, self._random.random
        if cuts := self._cut_until:
            receivers = [r for r in receivers if cuts.get((sender, r), 0.0) <= self._timers.now]
        if settings.loss:
            receivers = [r for r in receivers if chance() >= settings.loss]
        if settings.path_loss:
            margins = zip(receivers, self.propagation.margins(sender, receivers), strict=True)
            fading, sigma, size = self._random.gauss, settings.path_loss.sigma, len(frame)
            receivers = [r for r, db in margins if chance() < survival(db - fading(0, sigma), size)]
        if receivers:
            self._timers.at(
                self._timers.now + settings.delay, partial(self._arrive, receivers, frame)
            )

    def _arrive(self, receivers: list[int], frame: bytes) -> None:
        if self._off:
            receivers = [r for r in receivers if r not in self._off]
        self.frames_received += len(receivers)
        self._deliver(receivers, frame)
