"""The judge of each `type` of job."""

from typing import Any

from multihop.scenario.jobs.kinds import Job
from multihop.scenario.jobs.task import TaskJob
from multihop.simulation.judging.command import CommandJudge, HomeJudge, StopJudge
from multihop.simulation.judging.count import CountJudge
from multihop.simulation.judging.dispatch import DispatchJudge
from multihop.simulation.judging.explore import ExploreJudge
from multihop.simulation.judging.judge import GroundTruth, Judge
from multihop.simulation.judging.publish import PublishJudge
from multihop.simulation.judging.relay import RelayJudge
from multihop.simulation.judging.rounds import RoundsJudge
from multihop.simulation.judging.send import SendJudge
from multihop.simulation.judging.task import TaskJudge
from multihop.simulation.judging.wander import WanderJudge

JUDGES: dict[str, type[Judge[Any]]] = {
    "dispatch": DispatchJudge,
    "task": TaskJudge,
    "send": SendJudge,
    "relay": RelayJudge,
    "explore": ExploreJudge,
    "count": CountJudge,
    "stop": StopJudge,
    "resume": CommandJudge,
    "home": HomeJudge,
    "publish": PublishJudge,
    "wander": WanderJudge,
}


def judge_for(job: Job, truth: GroundTruth) -> Judge[Any]:
    if isinstance(job, TaskJob) and job.every:
        return RoundsJudge(job, truth)
    return JUDGES[job.type](job, truth)
