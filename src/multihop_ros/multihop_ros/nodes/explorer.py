"""The `explore` action, and the map as it grows."""

from array import array

from multihop_msgs import action
from nav_msgs.msg import OccupancyGrid

from multihop.archive import Archive
from multihop.errors import HostError, InputError
from multihop.events import Event, ExploreEnded, ExploreProgress
from multihop.explore.request import Explore
from multihop.robot import Robot
from multihop.wire.frame import Ticket
from multihop_ros import qos
from multihop_ros.convert import pose_message, stamp_of
from multihop_ros.host import Host
from multihop_ros.node import setting
from multihop_ros.nodes.jobs import JobServer
from multihop_ros.nodes.protocol_node import ProtocolNode


class ExplorerNode(ProtocolNode):
    def __init__(self) -> None:
        super().__init__("explorer")
        self._frame = setting(self, "frame", "map", "the team's frame, for the map's header")
        self._archive = Archive(None, None)

    def attach(self, host: Host) -> None:
        self._host = host
        self._map = self.create_publisher(OccupancyGrid, "explored_map", qos.LATEST)
        host.on_event.append(self._on_event)  # first, so that the files are there with the result
        self._server = JobServer(
            self,
            host,
            action.Explore,
            "explore",
            self._begin,
            ending=ExploreEnded,
            progress=ExploreProgress,
        )

    def _begin(self, goal: action.Explore.Goal, robot: Robot, now: float) -> Ticket:
        archive = Archive(goal.checkpoint, goal.save_map)
        request = Explore(goal.planner, goal.cell, goal.max_steps, tuple(goal.chain), goal.home)
        job = robot.explore(request, now, archive.resumed)
        self._archive = archive
        return job

    def _on_event(self, event: Event) -> None:
        robot = self._host.robot
        if not (robot and isinstance(event, ExploreProgress | ExploreEnded)):
            return
        try:
            self._archive.update(robot, event)
        except (InputError, HostError, OSError) as error:  # a full disk must not strand the team
            self.get_logger().error(str(error), throttle_duration_sec=30.0)
        if grid := robot.explored_map():
            message = OccupancyGrid(data=array("b", grid.cells.tobytes()))
            message.header.stamp, message.header.frame_id = (
                stamp_of(self._host.ros_time()),
                self._frame,
            )
            message.info.height, message.info.width = grid.cells.shape
            message.info.resolution, message.info.origin = (
                grid.resolution,
                pose_message(grid.origin),
            )
            self._map.publish(message)
