"""The `inbox` topic, and both ends of topic tunnels."""

from functools import partial

from multihop_msgs import msg

from multihop.basics.errors import InputError
from multihop.onboard.behaviours.send import Tunnels
from multihop.onboard.config import TunnelSettings
from multihop.onboard.events import Event
from multihop.onboard.network.transport.fragments import MessageReceived
from multihop.scenario.ros_names import namespaces, tunnel_exit
from multihop_ros.common import qos
from multihop_ros.common.convert import message_class
from multihop_ros.common.process import list_setting, setting
from multihop_ros.onboard.host import Host
from multihop_ros.onboard.nodes.protocol_node import ProtocolNode


class RouterNode(ProtocolNode):
    def __init__(self) -> None:
        super().__init__("router")
        self._types: dict[TunnelSettings, str] = {}
        for label in list_setting(self, "tunnels", str, "labels, in one order on all robots"):
            tunnel = TunnelSettings(
                setting(self, f"{label}.topic", "", "within the source's namespace"),
                setting(self, f"{label}.from", "", "the source robot"),
                setting(self, f"{label}.to", "", "the destination robot"),
                setting(self, f"{label}.rate", TunnelSettings.rate, "most messages a second"),
            )
            self._types[tunnel] = setting(self, f"{label}.type", "", "like std_msgs/msg/String")
        self.tunnels = tuple(self._types)

    def attach(self, host: Host) -> None:
        self._host = host
        self._inbox = self.create_publisher(msg.Delivery, "inbox", qos.LOG)
        me, spaces = host.config.name, namespaces(host.config.team)
        # Messages cross as their serialised bytes, so any type will do.
        self._exits = {
            (tunnel.source, tunnel.topic): self.create_publisher(
                message_class(type_name), tunnel_exit(spaces[tunnel.source], tunnel.topic), qos.LOG
            )
            for tunnel, type_name in self._types.items()
            if tunnel.destination == me
        }
        entrances = {t.topic: name for t, name in self._types.items() if t.source == me}
        for topic, type_name in entrances.items():
            enter = partial(self._enter_tunnel, topic)
            self.create_subscription(message_class(type_name), topic, enter, qos.TUNNEL, raw=True)
        host.on_event.append(self._deliver)

    def _enter_tunnel(self, topic: str, data: bytes) -> None:
        if self._host.robot is None:
            return
        try:
            with self._host.call() as (robot, now):
                robot.behaviour(Tunnels, now).publish(topic, data)
        except InputError as error:
            self.get_logger().warning(str(error), throttle_duration_sec=5.0)

    def _deliver(self, event: Event) -> None:
        if not isinstance(event, MessageReceived):
            return
        if not event.topic:
            self._inbox.publish(msg.Delivery(sender=event.sender, data=event.data, hops=event.hops))
        elif publisher := self._exits.get((event.sender, event.topic)):
            publisher.publish(event.data)
