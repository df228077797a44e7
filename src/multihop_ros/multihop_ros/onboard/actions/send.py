"""The `send` action."""

from multihop_msgs.action import Send as SendAction

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.send import Send
from multihop.scenario.jobs.send import SendJob
from multihop_ros.common.convert import point_message
from multihop_ros.onboard.actions.job_server import JobServer


class SendServer(JobServer):
    action, node_name, job_type = SendAction, "router", SendJob

    @staticmethod
    def goal_for(job: SendJob) -> SendAction.Goal:
        to, data, timeout, faces_only = vars(job.request()).values()
        where = {"to": to} if isinstance(to, str) else {"place": point_message(to)}
        return SendAction.Goal(data=data, timeout=timeout, faces_only=faces_only, **where)

    def request_for(self, goal: SendAction.Goal) -> Send:
        to = goal.to or Point(goal.place.x, goal.place.y)
        return Send(to, bytes(goal.data), goal.timeout, goal.faces_only)
