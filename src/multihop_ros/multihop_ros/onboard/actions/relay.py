"""The `relay` action."""

from multihop_msgs import msg
from multihop_msgs.action import Relay as RelayAction

from multihop.basics.errors import require
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.request import Relay
from multihop.scenario.jobs.relay import RelayJob
from multihop_ros.common.convert import point_message
from multihop_ros.onboard.actions.job_server import JobServer


class RelayServer(JobServer):
    action, node_name, job_type = RelayAction, "relay", RelayJob

    @staticmethod
    def goal_for(job: RelayJob) -> RelayAction.Goal:
        request = job.request()
        leaders = [
            msg.Leader(name=name, waypoints=[point_message(point) for point in waypoints])
            for name, waypoints in request.leaders.items()
        ]
        return RelayAction.Goal(
            leaders=leaders,
            rule=request.rule,
            pause=request.pause,
            hold=request.hold,
            followers=request.followers or (),
            alone=request.followers == (),
            as_needed=request.as_needed,
            redundant=request.redundant,
        )

    def request_for(self, goal: RelayAction.Goal) -> Relay:
        leaders = {each.name: [Point(at.x, at.y) for at in each.waypoints] for each in goal.leaders}
        require(len(leaders) == len(goal.leaders), "leaders", "one is listed twice")
        require(not (goal.alone and goal.followers), "alone", "contradicts followers")
        followers = tuple(goal.followers) if goal.alone or goal.followers else None
        options = goal.pause, goal.hold, followers, goal.as_needed, goal.redundant
        return Relay({self._host.config.name: []} | leaders, goal.rule, *options)
