"""The `count` and `command` actions, the census, and the named values that go into it."""

from functools import partial

from multihop_msgs import action, msg
from std_msgs.msg import Float64

from multihop.events import CommandEnded, CommandProgress, CountEnded, CountProgress
from multihop.robot import Robot
from multihop.tree.request import Command, Count
from multihop.wire.frame import Ticket
from multihop_ros import qos
from multihop_ros.convert import filled_from, stamp_of
from multihop_ros.host import Host
from multihop_ros.node import named_settings, setting
from multihop_ros.nodes.jobs import JobServer
from multihop_ros.nodes.protocol_node import ProtocolNode


class TreeNode(ProtocolNode):
    def __init__(self) -> None:
        super().__init__("tree")
        self.roll_call = setting(self, "roll_call", False, "at all times, and not only in a count")
        self.values = named_settings(self, "values", float, "its own at first, as name=number")

    def attach(self, host: Host) -> None:
        self._host = host
        self._servers = [
            JobServer(
                self, host, action.Count, "count", _count, ending=CountEnded, progress=CountProgress
            ),
            JobServer(
                self,
                host,
                action.Command,
                "command",
                _command,
                ending=CommandEnded,
                progress=CommandProgress,
            ),
        ]
        self._census = self.create_publisher(msg.Census, "census", qos.LATEST)
        for name in host.config.team.values:
            on_value = partial(self._on_value, name)
            self.create_subscription(Float64, f"values/{name}", on_value, qos.SENSORS)
        host.each_second.append(self._publish_census)

    def _on_value(self, name: str, value: Float64) -> None:
        if self._host.robot:
            self._host.robot.update_value(name, value.data)

    def _publish_census(self, robot: Robot, now: float) -> None:
        if census := robot.census():
            self._census.publish(
                filled_from(census, msg.Census(stamp=stamp_of(self._host.ros_time())))
            )


def _count(goal: action.Count.Goal, robot: Robot, now: float) -> Ticket:
    return robot.count(Count(goal.method, goal.duration or None), now)


def _command(goal: action.Command.Goal, robot: Robot, now: float) -> Ticket:
    request = Command(goal.order, goal.timeout or None, tuple(goal.robots), goal.method)
    return robot.command(request, now)
