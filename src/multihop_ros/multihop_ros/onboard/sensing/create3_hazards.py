"""A Create 3's bumper, cliff sensors and wheels, as it reports them on `hazard_detection`."""

import math
from collections import defaultdict
from collections.abc import Callable
from statistics import fmean
from typing import Any

from rclpy.node import Node

from multihop.basics.problem import Problem
from multihop.onboard.motion.hazards import Hazard
from multihop_ros.common import qos

# Roughly, in degrees left of ahead. Any other frame counts as straight ahead.
_BEARINGS = {
    "bump_left": 72,
    "bump_front_left": 36,
    "bump_front_right": -36,
    "bump_right": -72,
    "cliff_side_left": 65,
    "cliff_front_left": 15,
    "cliff_front_right": -15,
    "cliff_side_right": -65,
}
_WHEEL_DROP = Problem("a wheel is off the floor", "Put it down on level ground.", halts=True)


class Create3Hazards:
    """Hears nothing unless irobot_create_msgs is installed."""

    def __init__(self, node: Node, feel: Callable[[Hazard, float], None]) -> None:
        self.problem: Problem | None = None
        self.is_heard = False
        self._feel = feel
        try:
            self._subscribe(node)
        except Exception as error:  # a broken install must not keep a robot from starting
            if not isinstance(error, ModuleNotFoundError):
                node.get_logger().warning(f"hazard_detection is not read: {error}")

    def _subscribe(self, node: Node) -> None:
        from irobot_create_msgs.msg import HazardDetection as Kind
        from irobot_create_msgs.msg import HazardDetectionVector

        self._hazards = {Kind.CLIFF: Hazard.CLIFF, Kind.BUMP: Hazard.BUMP, Kind.STALL: Hazard.STALL}
        self._wheel_drop = Kind.WHEEL_DROP
        node.create_subscription(HazardDetectionVector, "hazard_detection", self._hear, qos.SENSORS)

    def _hear(self, report: Any) -> None:
        self.is_heard, degrees = True, defaultdict(list)
        for each in report.detections:
            degrees[each.type].append(_BEARINGS.get(each.header.frame_id.rpartition("/")[2], 0))
        self.problem = _WHEEL_DROP if self._wheel_drop in degrees else None
        if self.problem:  # a robot that is lifted sees a cliff all round
            return
        for kind, hazard in self._hazards.items():
            if kind in degrees:
                self._feel(hazard, math.radians(fmean(degrees[kind])))
                return
