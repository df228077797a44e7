"""The `count` action, and the `census` topic."""

from dataclasses import asdict

from multihop_msgs import msg
from multihop_msgs.action import Count as CountAction
from rclpy.node import Node

from multihop.onboard.behaviours.count.counter import TeamCounter
from multihop.onboard.behaviours.count.request import Count
from multihop.onboard.robot import Robot
from multihop.scenario.jobs.count import CountJob
from multihop_ros.common import qos
from multihop_ros.common.convert import filled_from, stamp_of
from multihop_ros.onboard.actions.job_server import JobServer
from multihop_ros.onboard.host import Host


class CountServer(JobServer):
    action, node_name, job_type = CountAction, "tree", CountJob

    def __init__(self, node: Node, host: Host) -> None:
        super().__init__(node, host)
        self._census = node.create_publisher(msg.Census, "census", qos.LATEST)
        host.each_second.append(self._publish_census)

    @staticmethod
    def goal_for(job: CountJob) -> CountAction.Goal:
        return CountAction.Goal(**asdict(job.request()))

    def request_for(self, goal: CountAction.Goal) -> Count:
        return Count(goal.method, goal.duration or None)

    def _publish_census(self, robot: Robot, now: float) -> None:
        if census := robot.behaviour(TeamCounter).census():
            message = msg.Census(stamp=stamp_of(self._host.ros_time()))
            self._census.publish(filled_from(census, message))
