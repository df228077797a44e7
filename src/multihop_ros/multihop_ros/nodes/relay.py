"""The `relay` action, and the service that frees the robots again."""

from multihop_msgs import action
from std_srvs.srv import Trigger

from multihop.config import RelaySettings
from multihop.errors import InputError, RequestError
from multihop.events import RelayEnded, RelayProgress
from multihop.geometry import Point
from multihop.relay.request import Relay
from multihop.robot import Robot
from multihop.wire.frame import Ticket
from multihop_ros.host import Host
from multihop_ros.node import setting
from multihop_ros.nodes.jobs import JobServer
from multihop_ros.nodes.protocol_node import ProtocolNode


class RelayNode(ProtocolNode):
    def __init__(self) -> None:
        super().__init__("relay")
        self.settings = RelaySettings(
            setting(self, "range", RelaySettings.range, "of a dependable link; 0 for the radio's"),
            setting(self, "pose_error", RelaySettings.pose_error, "the most it can be, in metres"),
            setting(self, "through_wall", RelaySettings.through_wall, "share of the range left"),
        )
        if not (self.settings.range >= 0 and self.settings.pose_error >= 0):
            raise InputError("relay: range and pose_error must be at least 0")

    def attach(self, host: Host) -> None:
        self._host = host
        self._server = JobServer(
            self, host, action.Relay, "relay", _begin, ending=RelayEnded, progress=RelayProgress
        )
        self.create_service(Trigger, "release_chain", self._on_release)

    def _on_release(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._host.robot:
            with self._host.call() as (robot, now):
                response.success = robot.release_chain(now)
        if not response.success:
            response.message = f"{self._host.config.name} is the root of no chain"
        return response


def _begin(goal: action.Relay.Goal, robot: Robot, now: float) -> Ticket:
    leaders = {each.name: [Point(at.x, at.y) for at in each.waypoints] for each in goal.leaders}
    if len(leaders) < len(goal.leaders):
        raise RequestError("leaders", "one is listed twice")
    return robot.relay(
        Relay({robot.config.name: []} | leaders, goal.rule, goal.pause, goal.hold), now
    )
