"""The `send` action, the `inbox` topic, and both ends of topic tunnels."""

import importlib
from functools import partial
from typing import Any

from multihop_msgs import action, msg

from multihop.config import TunnelSettings
from multihop.errors import InputError
from multihop.events import Event, MessageReceived, SendEnded
from multihop.geometry import Point
from multihop.names import namespaces, tunnel_exit
from multihop.robot import Robot
from multihop.wire.frame import Ticket
from multihop_ros import qos
from multihop_ros.host import Host
from multihop_ros.node import list_setting, setting
from multihop_ros.nodes.jobs import JobServer
from multihop_ros.nodes.protocol_node import ProtocolNode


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
        self._server = JobServer(self, host, action.Send, "send", _begin, ending=SendEnded)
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
                robot.publish(topic, data, now)
        except InputError as error:
            self.get_logger().warning(str(error), throttle_duration_sec=5.0)

    def _deliver(self, event: Event) -> None:
        if not isinstance(event, MessageReceived):
            return
        if not event.topic:
            self._inbox.publish(msg.Delivery(sender=event.sender, data=event.data, hops=event.hops))
        elif publisher := self._exits.get((event.sender, event.topic)):
            publisher.publish(event.data)


def _begin(goal: action.Send.Goal, robot: Robot, now: float) -> Ticket:
    to = goal.to or Point(goal.place.x, goal.place.y)
    return robot.send(to, bytes(goal.data), now, timeout=goal.timeout, faces_only=goal.faces_only)


def message_class(type_name: str) -> Any:
    module, _, name = type_name.rpartition("/")
    try:
        return getattr(importlib.import_module(module.replace("/", ".")), name)
    except (ImportError, AttributeError, ValueError):
        raise InputError(f"the message type {type_name!r} is not installed") from None
