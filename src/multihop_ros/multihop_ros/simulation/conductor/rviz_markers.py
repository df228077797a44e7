"""Publishes a run's markers for RViz, while anyone is looking."""

from collections.abc import Sequence

from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from multihop.basics.geometry import Pose
from multihop.scenario.scenario import Scenario
from multihop.viewing.markers import MARKER_RATE, Markers
from multihop.viewing.scene import Scene
from multihop_ros.common import qos
from multihop_ros.common.convert import message_from


class RvizMarkers(Scene):
    def __init__(self, node: Node, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._publisher = node.create_publisher(MarkerArray, "/markers", qos.COMMANDS)
        self._markers, self._due = Markers(self), 0.0

    def on_poses(self, now: float, poses: Sequence[Pose]) -> None:
        super().on_poses(now, poses)
        if now >= self._due and self._publisher.get_subscription_count():
            self._due = now + 0.9 / MARKER_RATE
            markers = [message_from(fields, Marker()) for fields in self._markers.at(now)]
            self._publisher.publish(MarkerArray(markers=markers))
