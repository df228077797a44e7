"""The ROS ends of a tunnel, each of which takes on the quality of service of the publisher."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from multihop.onboard.network.transport.tunnels.entrance import Publisher
from multihop_ros.common import qos

_ANY_PUBLISHER = Publisher(reliable=False, latched=False)
_LOOK_PERIOD, _HANDOVER = 0.5, 0.5  # seconds


class TopicEntrance:
    """Subscribes as strictly as every publisher allows, and again whenever they change.

    The old subscription stays until the next look, so that nothing falls between the two.
    """

    def __init__(
        self, node: Node, kind: Any, topic: str, on_message: Callable[[bytes, Publisher], None]
    ) -> None:
        self._node, self._kind, self._topic, self._on_message = node, kind, topic, on_message
        self._offered: Publisher | None = None  # by the last publishers that it saw
        self._subscriptions: dict[Publisher, Any] = {}
        self._newest: dict[Publisher, int] = {}  # the stamp that each kind of subscription heard
        self._subscribe(_ANY_PUBLISHER)
        node.create_timer(_LOOK_PERIOD, self._look)

    def _survey(self) -> Publisher | None:
        topic = self._node.resolve_topic_name(self._topic)
        offers = [each.qos_profile for each in self._node.get_publishers_info_by_topic(topic)]
        if not offers:
            return None
        self._offered = Publisher(
            all(each.reliability == ReliabilityPolicy.RELIABLE for each in offers),
            all(each.durability == DurabilityPolicy.TRANSIENT_LOCAL for each in offers),
        )
        return self._offered

    def _look(self) -> None:
        wanted = self._survey() or _ANY_PUBLISHER
        if wanted not in self._subscriptions:
            self._subscribe(wanted)
            return
        for old in self._subscriptions.keys() - {wanted}:
            self._node.destroy_subscription(self._subscriptions.pop(old))

    def _subscribe(self, terms: Publisher) -> None:
        profile = QoSProfile(depth=qos.TUNNEL.depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        if terms.reliable:
            profile.reliability = ReliabilityPolicy.RELIABLE
        if terms.latched:
            profile.durability = DurabilityPolicy.TRANSIENT_LOCAL
        self._subscriptions[terms] = self._node.create_subscription(
            self._kind, self._topic, partial(self._hear, terms), profile, raw=True
        )

    def _hear(self, terms: Publisher, data: bytes, info: dict[str, Any]) -> None:
        stamp = info["source_timestamp"]
        is_changing_over = len(self._subscriptions) > 1
        if stamp and any(
            stamp == newest or (is_changing_over and each != terms and stamp < newest)
            for each, newest in self._newest.items()
        ):
            return
        self._newest[terms] = stamp
        self._on_message(data, self._offered or self._survey() or Publisher())


class TopicExit:
    """It is volatile until a latched message comes, unless the tunnel says that it is latched."""

    def __init__(self, node: Node, kind: Any, topic: str, *, is_latched: bool) -> None:
        self._make = partial(node.create_publisher, kind, topic)
        self._node, self._is_latched = node, is_latched
        self._publisher = self._make(qos.LATEST if is_latched else qos.LOG)
        self._held: deque[bytes] | None = None  # until the subscribers have met a new publisher

    def publish(self, data: bytes, *, is_latched: bool) -> None:
        if is_latched and not self._is_latched:
            self._is_latched, self._held = True, deque(maxlen=qos.LOG.depth)
            self._hand_over(self._publisher)
        if self._held is None:
            self._publisher.publish(data)
        else:
            self._held.append(data)

    def _hand_over(self, old: Any) -> None:
        self._publisher = self._make(qos.LATEST)

        def release() -> None:
            self._node.destroy_timer(timer)
            self._node.destroy_publisher(old)
            held, self._held = self._held or (), None
            for data in held:
                self._publisher.publish(data)

        timer = self._node.create_timer(_HANDOVER, release)
