"""The ROS ends of a tunnel, each of which takes on the quality of service of the publisher."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from multihop.onboard.network.transport.tunnels.entrance import Publisher
from multihop_ros.common import qos
from multihop_ros.common.process import steady_clock
from multihop_ros.onboard.topic_merge import HOLD, Ear, Heard, TopicMerge

_ANY_PUBLISHER = Publisher(reliable=False, latched=False)
_LOOK_PERIOD, _HANDOVER = 0.5, 0.5  # seconds


class TopicEntrance:
    """One subscription hears any publisher, and another is as strict as they all allow."""

    def __init__(
        self, node: Node, kind: Any, topic: str, on_message: Callable[[bytes, Publisher], None]
    ) -> None:
        self._node, self._kind, self._topic, self._on_message = node, kind, topic, on_message
        self._offered: Publisher | None = None  # by the last publishers that it saw
        self._merge = TopicMerge(time.time_ns())
        self._strict, self._strict_terms = None, _ANY_PUBLISHER
        self._holding = node.create_timer(HOLD / 4, self._pass_on, clock=steady_clock())
        self._subscribe(self._merge.lax, _ANY_PUBLISHER)
        self._look()
        node.create_timer(_LOOK_PERIOD, self._look, clock=steady_clock())

    def _look(self) -> None:
        topic = self._node.resolve_topic_name(self._topic)
        offers = [each.qos_profile for each in self._node.get_publishers_info_by_topic(topic)]
        terms = _ANY_PUBLISHER
        if offers:
            terms = self._offered = Publisher(
                all(each.reliability == ReliabilityPolicy.RELIABLE for each in offers),
                all(each.durability == DurabilityPolicy.TRANSIENT_LOCAL for each in offers),
            )
        self._merge.latched_publishers = len(offers) * terms.latched
        if terms != self._strict_terms:
            if self._strict:
                self._node.destroy_subscription(self._strict)
            self._strict_terms, self._merge.has_strict = terms, any(terms)
            self._strict = self._subscribe(self._merge.strict, terms) if any(terms) else None

    def _subscribe(self, ear: Ear, terms: Publisher) -> Any:
        profile = QoSProfile(depth=qos.TUNNEL.depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        if terms.reliable:
            profile.reliability = ReliabilityPolicy.RELIABLE
        if terms.latched:
            profile.durability = DurabilityPolicy.TRANSIENT_LOCAL
        hear = partial(self._hear, ear)
        return self._node.create_subscription(self._kind, self._topic, hear, profile, raw=True)

    def _hear(self, ear: Ear, data: bytes, info: dict[str, Any]) -> None:
        if self._offered is None:
            self._look()
        stamp = info["source_timestamp"]
        if not stamp and ear is self._merge.lax and self._strict:
            return  # on a middleware that gives no stamps, copies cannot be told apart
        self._merge.hear(ear, Heard(stamp or time.time_ns(), data, time.monotonic()))
        self._pass_on()

    def _pass_on(self) -> None:
        while (data := self._merge.take(time.monotonic())) is not None:
            self._on_message(data, self._offered or Publisher())
        if not self._merge.is_holding:
            self._holding.cancel()
        elif self._holding.is_canceled():
            self._holding.reset()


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
