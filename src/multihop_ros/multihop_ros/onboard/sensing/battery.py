"""Reads a `BatteryState`, whose percentage should run to 1, though a TurtleBot3's runs to 100."""

import math

from sensor_msgs.msg import BatteryState

from multihop.basics.problem import Problem

SCALES = {"burger": 100.0, "waffle": 100.0}

_OVERCHARGED = 1.5  # times its scale, which no battery is


def is_charging(state: BatteryState) -> bool:
    """A TurtleBot3 gives neither a status nor a current, and so never is."""
    status = state.power_supply_status
    if status == state.POWER_SUPPLY_STATUS_UNKNOWN:
        return bool(state.current > 0)
    return status in (state.POWER_SUPPLY_STATUS_CHARGING, state.POWER_SUPPLY_STATUS_FULL)


class Battery:
    def __init__(self, given_scale: float, usual_scale: float) -> None:
        """One reading cannot show the scale, so if none is given it is the model's usual one."""
        self.problem: Problem | None = None
        self._scale = given_scale or usual_scale
        self._is_given = self._is_certain = bool(given_scale)

    def level(self, percentage: float) -> float | None:
        """From 0 to 1, or None if the base does not measure it."""
        if not math.isfinite(percentage):
            return None
        if self._is_given and percentage > _OVERCHARGED * self._scale:
            cause = f"battery_state reads far over battery_scale, {self._scale:g}, and is ignored"
            self.problem = Problem(cause, "Correct battery_scale.")
            return None
        if percentage > _OVERCHARGED:  # which settles it for all later readings, however low
            self._scale = 100.0 if percentage > _OVERCHARGED * self._scale else self._scale
            self._is_certain, self.problem = True, None
        elif self._scale > 1 and not self._is_certain:
            self.problem = Problem(
                f"battery_state reads under {_OVERCHARGED:g}, which for this model is nearly flat",
                "Charge it. If this base reports from 0 to 1, set battery_scale to 1.",
            )
        return max(0.0, percentage / self._scale)
