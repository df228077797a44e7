"""Every kind of job that a scenario may give. Its `type` key tells them apart."""

from multihop.scenario.jobs.command import CommandJob
from multihop.scenario.jobs.count import CountJob
from multihop.scenario.jobs.dispatch import DispatchJob
from multihop.scenario.jobs.explore import ExploreJob
from multihop.scenario.jobs.publish import PublishJob
from multihop.scenario.jobs.relay import RelayJob
from multihop.scenario.jobs.send import SendJob
from multihop.scenario.jobs.task import TaskJob
from multihop.scenario.jobs.wander import WanderJob

Job = (
    DispatchJob
    | TaskJob
    | SendJob
    | RelayJob
    | ExploreJob
    | CountJob
    | CommandJob
    | PublishJob
    | WanderJob
)
