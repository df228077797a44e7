"""Batteries that drain, and docks that charge whichever robot stands on them, for every host."""

import math
from collections.abc import Sequence

from multihop.basics.geometry import Pose
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import Fault
from multihop.world.body import STANDING_DRAIN
from multihop.world.docks import ON_A_DOCK


class Batteries:
    """A robot whose level falls to its model's `flat` has died. A station has no battery."""

    def __init__(self, scenario: Scenario) -> None:
        self.levels = [robot.battery for robot in scenario.robots]
        self.charging: dict[str, int] = {}  # the robot on each dock
        self.specs = {
            number: scenario.battery_of(body)
            for number, body in enumerate(scenario.bodies)
            if scenario.has_batteries and not body.is_station
        }
        self._docks, self.unplugged = scenario.docks, set[str]()
        self._poses = [robot.pose for robot in scenario.robots]

    def apply(self, fault: Fault) -> None:
        if fault.unplug:
            self.unplugged.add(fault.unplug)
        self.unplugged.discard(fault.plug or "")

    def is_charging(self, number: int) -> bool:
        return number in self.charging.values()

    def run(self, seconds: float, poses: Sequence[Pose], is_on: Sequence[object]) -> list[int]:
        """Lets that time pass, and returns the robots that have just run flat."""
        have_moved = {n for n in self.specs if math.dist(poses[n], self._poses[n]) > 1e-3 * seconds}
        self._poses, flat = list(poses), []
        self.charging = {
            dock: robot
            for dock in self._docks
            if dock not in self.unplugged
            and (robot := self._robot_on(dock, have_moved)) is not None
        }
        for number, spec in self.specs.items():
            span, level = 1 - spec.flat, self.levels[number]
            if self.is_charging(number):
                self.levels[number] = min(1.0, level + seconds * span / spec.charge_time)
            elif is_on[number]:
                load = 1.0 if number in have_moved else STANDING_DRAIN
                level -= seconds * load * span / spec.run_time
                self.levels[number] = max(level, min(spec.flat, self.levels[number]))
                flat += [number] if level <= spec.flat else []
        return flat

    def _robot_on(self, dock: str, have_moved: set[int]) -> int | None:
        """Point robots can share a place, but only the first to come is charged."""
        place = self._docks[dock].point
        standing = [
            number
            for number in self.specs
            if number not in have_moved and math.dist(self._poses[number].point, place) < ON_A_DOCK
        ]
        return (
            self.charging[dock]
            if self.charging.get(dock) in standing
            else next(iter(standing), None)
        )
