"""Measures how fast a battery drains, from readings that are coarse and sag under load."""

import math

from multihop.world.body import STANDING_DRAIN

_COARSENESS = 0.015  # of a reading, as a share of a full battery
_SWAPPED = 0.05  # a larger step is another battery
_SETTLES_IN = 5.0  # seconds after the wheels start or stop
_REMEMBERS = 0.3  # of a full battery


class _Rate:
    """Keeps to its last value for as long as the readings could have come from that."""

    def __init__(self, first_guess: float) -> None:
        self.per_second, self.fall, self._seconds = first_guess, 0.0, 0.0

    def add(self, fall: float, seconds: float) -> None:
        self.fall, self._seconds = self.fall + fall, self._seconds + seconds
        least, most = ((self.fall + error) / self._seconds for error in (-_COARSENESS, _COARSENESS))
        self.per_second = min(max(self.per_second, least), max(most, 0.0))
        if abs(self.fall) > _REMEMBERS:
            self.fall, self._seconds = self.fall / 2, self._seconds / 2


class DrainGauge:
    """Measures driving and standing apart, and promises nothing better than the worse."""

    def __init__(self, first_guess: float) -> None:
        self._rates = {True: _Rate(first_guess), False: _Rate(STANDING_DRAIN * first_guess)}
        self._level, self._read_at = math.nan, -math.inf
        self._is_driving, self._settled_at = False, -math.inf

    @property
    def drain(self) -> float:
        """The share of a full battery that a second's driving takes."""
        return max(self._rates[True].per_second, self._rates[False].per_second, 1e-7)

    @property
    def has_seen_a_drain(self) -> bool:
        return sum(rate.fall for rate in self._rates.values()) > 2 * _COARSENESS

    def read(self, level: float, now: float, *, is_driving: bool, is_docked: bool) -> None:
        fall, before = self._level - level, self._read_at
        self._level, self._read_at = level, now
        if is_docked or is_driving != self._is_driving:
            self._is_driving, self._settled_at = is_driving, now + _SETTLES_IN
        if abs(fall) < _SWAPPED and self._settled_at <= before < now:
            self._rates[is_driving].add(fall, now - before)
