"""Stops the wheels when commands stop.

A TurtleBot's base obeys its last command for ever. This runs in a process of its own, so that it
outlives the stack, and on the steady clock, so that it outlives /clock.
"""

import time

from multihop.geometry import STILL
from multihop_ros import qos
from multihop_ros.node import run_process, setting, steady_clock
from multihop_ros.nodes.protocol_node import ProtocolNode
from multihop_ros.wheel_commands import command_publisher, command_type, velocity_in

TIMEOUT = 0.25

_STOPS = 8  # in case the base misses one


class Watchdog(ProtocolNode):
    def __init__(self) -> None:
        super().__init__("watchdog")
        timeout = setting(self, "timeout", TIMEOUT, "seconds without a command")
        stamped = setting(self, "stamped", True, "whether cmd_vel is a TwistStamped")
        self._command = command_publisher(self, stamped, lambda: self.get_clock().now().to_msg())
        self._stops_to_send = _STOPS  # the base may still be obeying whoever was here before
        self._is_driven = False
        self._silence = self.create_timer(timeout, self._on_silence, clock=steady_clock())
        kind = command_type(stamped)
        # Reliably, as the base does: best effort can miss a new publisher's first command.
        self.create_subscription(kind, "cmd_vel", self._on_command, qos.COMMANDS, raw=True)

    def _on_command(self, serialised: bytes) -> None:
        if velocity_in(serialised) != STILL:
            self._stops_to_send, self._is_driven = _STOPS, True
            self._silence.reset()
        elif self._is_driven:  # one more, since the base may have heard these in the other order
            self._stops_to_send, self._is_driven = 1, False

    def before_exit(self) -> None:
        if not self._silence.is_canceled():
            self._command(STILL)
            time.sleep(0.1)  # for DDS to send it

    def _on_silence(self) -> None:
        self._is_driven = False
        self._command(STILL)
        self._stops_to_send -= self.count_subscribers("cmd_vel") > 1  # once the base hears us
        if not self._stops_to_send:
            self._silence.cancel()


def main() -> None:
    run_process(lambda: [Watchdog()])


if __name__ == "__main__":
    main()
