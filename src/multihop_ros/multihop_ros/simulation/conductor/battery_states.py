"""The simulated batteries, as each robot's `battery_state`."""

import math
from collections.abc import Container, Mapping

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from multihop.basics.geometry import Pose
from multihop.scenario.ros_names import namespaces
from multihop.scenario.scenario import Scenario
from multihop.simulation.batteries import Batteries
from multihop_ros.common import qos

_PERIOD = 1.0


class BatteryStates:
    """Publishes nothing for a battery that does not drain, so that a user's own node may."""

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self.batteries = Batteries(scenario)
        self._names, self._ran_until = scenario.team.robots, 0.0
        spaces = namespaces(scenario.team)
        self._publishers = {
            number: node.create_publisher(
                BatteryState, f"/{spaces[self._names[number]]}/battery_state", qos.COMMANDS
            )
            for number in self.batteries.specs
        }

    def run_until(self, now: float, poses: Mapping[str, Pose], dead: Container[str]) -> list[str]:
        """Returns the robots that have just run flat."""
        if not self._publishers or now < self._ran_until + _PERIOD:
            return []
        batteries, seconds, self._ran_until = self.batteries, now - self._ran_until, now
        is_on = [name not in dead for name in self._names]
        flat = batteries.run(seconds, [poses[name] for name in self._names], is_on)
        for number, publisher in self._publishers.items():
            publisher.publish(_state_of(batteries.levels[number], batteries.is_charging(number)))
        return [self._names[number] for number in flat]


def _state_of(level: float, is_charging: bool) -> BatteryState:
    state = BatteryState(percentage=round(float(level), 2), present=True)  # as a Create 3 rounds it
    state.voltage = state.temperature = state.current = math.nan  # which means not measured
    state.charge = state.capacity = state.design_capacity = math.nan
    state.power_supply_status = (
        state.POWER_SUPPLY_STATUS_CHARGING if is_charging else state.POWER_SUPPLY_STATUS_DISCHARGING
    )
    return state
