"""What this robot bids with: its capabilities, costs and battery."""

from sensor_msgs.msg import BatteryState

from multihop.basics.errors import InputError
from multihop.onboard.config import AuctionSettings
from multihop.scenario.user_code import load_cost
from multihop_ros.common import qos
from multihop_ros.common.process import list_setting, named_settings, setting
from multihop_ros.onboard.host import Host
from multihop_ros.onboard.nodes.protocol_node import ProtocolNode
from multihop_ros.onboard.place_parameters import read_places
from multihop_ros.onboard.sensing.battery import SCALES, Battery, is_charging


class AuctionNode(ProtocolNode):
    def __init__(self, model: str) -> None:
        super().__init__("auction")
        self._model = model
        self._scale = setting(
            self, "battery_scale", 0.0, "its reading when full; 0 for the model's"
        )
        self.capabilities = list_setting(self, "capabilities", str, "of this robot")
        self.battery = setting(self, "battery", 1.0, "0 to 1, until battery_state says")
        lease = setting(self, "lease", AuctionSettings.lease, "seconds a winner may be silent")
        on_partition = setting(self, "on_partition", "finish", "finish or stop, when cut off")
        if on_partition not in ("finish", "stop") or not lease >= 1:
            raise InputError("auction: on_partition must be finish or stop, and lease at least 1")
        costs = named_settings(self, "costs", load_cost, "each as name=file.py:function")
        regroup = setting(self, "regroup", False, "drive back into reach after a dispatch too")
        self.settings = AuctionSettings(
            lease, "stop" if on_partition == "stop" else "finish", costs, regroup
        )
        self.holds_place = setting(self, "holds_place", False, "it does not move while it is idle")
        self.places = read_places(self, "places")

    def attach(self, host: Host) -> None:
        self._host = host
        usual_scale = 1.0 if host.is_simulated else SCALES.get(self._model, 1.0)
        self._battery = Battery(self._scale, usual_scale)
        host.inspections.append(lambda: {"battery": self._battery.problem})
        self.create_subscription(BatteryState, "battery_state", self._on_battery, qos.SENSORS)

    def _on_battery(self, state: BatteryState) -> None:
        host, level = self._host, self._battery.level(state.percentage)
        host.is_charging = is_charging(state)
        if host.robot:
            with host.call() as (robot, now):
                robot.advance(now)
                if not robot.config.base_docks:
                    robot.update_docked(is_docked=host.is_charging)
                if level is not None:
                    robot.update_battery(level)
