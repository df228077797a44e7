"""Stops the wheels when commands stop.

A TurtleBot's base obeys its last command for ever. This runs in a process of its own, so that it
outlives the stack, and on the steady clock, so that it outlives /clock.
"""

import time

from geometry_msgs.msg import Twist, TwistStamped

from multihop.geometry import STILL
from multihop_ros import qos
from multihop_ros.node import run_process, setting, steady_clock
from multihop_ros.nodes.protocol_node import ProtocolNode
from multihop_ros.wheel_commands import command_publisher, command_type, velocity_of

TIMEOUT = 0.3

_REPEATS = 20  # of the stop, in case the base misses one


class Watchdog(ProtocolNode):
    def __init__(self) -> None:
        super().__init__("watchdog")
        self._timeout = setting(self, "timeout", TIMEOUT, "seconds without a command")
        self._moving_at: float | None = None
        self._stops_to_send = 0
        stamped = setting(self, "stamped", True, "whether cmd_vel is a TwistStamped")
        self._command = command_publisher(self, stamped, lambda: self.get_clock().now().to_msg())
        self.create_subscription(command_type(stamped), "cmd_vel", self._on_command, qos.COMMANDS)
        self.create_timer(self._timeout / 6, self._check, clock=steady_clock())

    def _on_command(self, command: Twist | TwistStamped) -> None:
        if velocity_of(command) == STILL:
            self._moving_at = None
        else:
            self._moving_at, self._stops_to_send = time.monotonic(), 0

    def _check(self) -> None:
        if self._moving_at is not None and time.monotonic() - self._moving_at > self._timeout:
            self._moving_at, self._stops_to_send = None, _REPEATS
        if self._stops_to_send:
            self._stops_to_send -= 1
            self._command(STILL)


def main() -> None:
    run_process(lambda: [Watchdog()])


if __name__ == "__main__":
    main()
