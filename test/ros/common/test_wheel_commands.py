import pytest

pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from multihop_ros.common.wheel_commands import velocity_in


@pytest.mark.parametrize("frame", [None, "", "a", "base_link", "robot/base_footprint"])
def test_a_velocity_is_read_from_either_kind_of_command(frame):
    command = twist = Twist()
    twist.linear.x, twist.linear.y, twist.angular.z = 0.25, -0.5, 1.5
    if frame is not None:
        command = TwistStamped(header=Header(frame_id=frame), twist=twist)
    assert velocity_in(serialize_message(command)) == (0.25, -0.5, 1.5)
