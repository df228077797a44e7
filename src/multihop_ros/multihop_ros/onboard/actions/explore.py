"""The `explore` action, and the map as it grows."""

from multihop_msgs.action import Explore as ExploreAction
from nav_msgs import msg as nav
from rclpy.node import Node
from std_msgs.msg import Header

from multihop.basics.errors import HostError, InputError
from multihop.onboard.behaviours.explore.events import ExploreEnded, ExploreProgress
from multihop.onboard.behaviours.explore.explorer import Explorer
from multihop.onboard.behaviours.explore.request import Explore
from multihop.onboard.events import Event
from multihop.onboard.robot import Robot
from multihop.onboard.wire.frame import Ticket
from multihop.scenario.exploration_files import ExplorationFiles
from multihop.scenario.jobs.explore import ExploreJob
from multihop_ros.common import qos
from multihop_ros.common.convert import grid_message, stamp_of
from multihop_ros.common.process import setting
from multihop_ros.onboard.actions.job_server import JobServer
from multihop_ros.onboard.host import Host


class ExploreServer(JobServer):
    action, node_name, job_type = ExploreAction, "explorer", ExploreJob

    def __init__(self, node: Node, host: Host) -> None:
        host.on_event.append(self._keep_map)  # first, so that the files are there with the result
        super().__init__(node, host)
        self._frame = setting(node, "frame", "map", "the team's frame, for the map's header")
        self._map = node.create_publisher(nav.OccupancyGrid, "explored_map", qos.LATEST)
        self._files, self._log = ExplorationFiles(None, None), node.get_logger()
        host.on_exit.append(self._save_unfinished)

    @staticmethod
    def goal_for(job: ExploreJob) -> ExploreAction.Goal:
        options = {k: v for k, v in vars(job.request()).items() if k not in ("resumed", "afresh")}
        files = {"checkpoint": job.checkpoint or "", "save_map": job.save_map or ""}
        return ExploreAction.Goal(**options, **files)

    def begin(self, goal: ExploreAction.Goal, robot: Robot, now: float) -> Ticket:
        files = ExplorationFiles(goal.checkpoint, goal.save_map)
        options = goal.planner, goal.cell, goal.max_steps, tuple(goal.chain), goal.home
        job = robot.start(Explore(*options, files.resumed, goal.fixed_base, goal.spread), now)
        self._files = files
        return job

    def _save_unfinished(self) -> None:
        try:
            if self._host.robot and self._files.save_map(self._host.robot.behaviour(Explorer)):
                self._log.warning("the exploration was under way, so its saved map is unfinished")
        except (InputError, HostError, OSError) as error:
            self._log.error(str(error))

    def _keep_map(self, event: Event) -> None:
        robot = self._host.robot
        if not (robot and isinstance(event, ExploreProgress | ExploreEnded)):
            return
        explorer = robot.behaviour(Explorer)
        try:
            self._files.update(explorer, event)
        except (InputError, HostError, OSError) as error:  # a full disk must not strand the team
            self._log.error(str(error), throttle_duration_sec=30.0)
        if grid := explorer.grid():
            header = Header(stamp=stamp_of(self._host.ros_time()), frame_id=self._frame)
            self._map.publish(grid_message(grid, header))
