"""Stops the wheels when commands stop.

A TurtleBot's base obeys its last command for ever. This runs in a process of its own, so that it
outlives the stack, and on the steady clock, so that it outlives /clock.
"""

import time

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.clock import Clock, ClockType

from multihop_ros import qos
from multihop_ros.node import run_process, setting
from multihop_ros.nodes.protocol_node import ProtocolNode

TIMEOUT = 0.3

_REPEATS = 20  # of the stop, in case the base misses one


class Watchdog(ProtocolNode):
    def __init__(self) -> None:
        super().__init__("watchdog")
        self._timeout = setting(self, "timeout", TIMEOUT, "seconds without a command")
        self._moving_at: float | None = None
        self._stops_to_send = 0
        self._commands = self.create_publisher(TwistStamped, "cmd_vel", qos.COMMANDS)
        self.create_subscription(TwistStamped, "cmd_vel", self._on_command, qos.COMMANDS)
        self.create_timer(
            self._timeout / 6, self._check, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def _on_command(self, command: TwistStamped) -> None:
        if command.twist == Twist():
            self._moving_at = None
        else:
            self._moving_at, self._stops_to_send = time.monotonic(), 0

    def _check(self) -> None:
        if self._moving_at is not None and time.monotonic() - self._moving_at > self._timeout:
            self._moving_at, self._stops_to_send = None, _REPEATS
        if self._stops_to_send:
            self._stops_to_send -= 1
            stop = TwistStamped()
            stop.header.stamp = self.get_clock().now().to_msg()
            self._commands.publish(stop)


def main() -> None:
    run_process(lambda: [Watchdog()])


if __name__ == "__main__":
    main()
