"""`cmd_vel`, which some bases want stamped and others not. Each ignores the other kind."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from multihop.geometry import Velocity
from multihop_ros import qos


def command_type(stamped: bool) -> Any:
    return TwistStamped if stamped else Twist


def velocity_of(command: Twist | TwistStamped) -> Velocity:
    twist = getattr(command, "twist", command)
    return Velocity(twist.linear.x, twist.linear.y, twist.angular.z)


def command_publisher(
    node: Node, stamped: bool, stamp: Callable[[], Any]
) -> Callable[[Velocity], None]:
    publisher = node.create_publisher(command_type(stamped), "cmd_vel", qos.COMMANDS)

    def publish(velocity: Velocity) -> None:
        command = command_type(stamped)()
        twist = command.twist if stamped else command
        twist.linear.x, twist.linear.y, twist.angular.z = map(float, velocity)
        if stamped:
            command.header.stamp = stamp()
        publisher.publish(command)

    return publish
