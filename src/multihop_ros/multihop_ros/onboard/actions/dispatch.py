"""The `dispatch` action."""

from multihop_msgs.action import Dispatch as DispatchAction

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.auction.protocols import Dispatch
from multihop.scenario.jobs.dispatch import DispatchJob
from multihop_ros.common.convert import point_message
from multihop_ros.onboard.actions.job_server import JobServer


class DispatchServer(JobServer):
    action, node_name, job_type = DispatchAction, "auction", DispatchJob

    @staticmethod
    def goal_for(job: DispatchJob) -> DispatchAction.Goal:
        request = job.request()
        return DispatchAction.Goal(
            event=point_message(request.event),
            protocol=request.protocol,
            k=-1 if request.k is None else request.k,
            cost=request.cost,
            needs=request.needs,
            drive=request.drive,
            backbone=request.backbone,
            deadline=request.deadline or 0.0,
            wait=request.wait,
        )

    def request_for(self, goal: DispatchAction.Goal) -> Dispatch:
        return Dispatch(
            Point(goal.event.x, goal.event.y),
            protocol=goal.protocol,
            k=None if goal.k < 0 else goal.k,
            cost=goal.cost,
            needs=tuple(goal.needs),
            drive=goal.drive,
            backbone=goal.backbone,
            deadline=goal.deadline or None,
            wait=goal.wait,
        )
