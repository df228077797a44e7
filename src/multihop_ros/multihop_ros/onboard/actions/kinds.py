"""Every action that a robot serves."""

from multihop_ros.onboard.actions.command import CommandServer
from multihop_ros.onboard.actions.count import CountServer
from multihop_ros.onboard.actions.dispatch import DispatchServer
from multihop_ros.onboard.actions.explore import ExploreServer
from multihop_ros.onboard.actions.job_server import JobServer
from multihop_ros.onboard.actions.relay import RelayServer
from multihop_ros.onboard.actions.send import SendServer
from multihop_ros.onboard.actions.task import TaskServer

SERVERS: tuple[type[JobServer], ...] = (
    SendServer,
    DispatchServer,
    TaskServer,
    RelayServer,
    ExploreServer,
    CountServer,
    CommandServer,
)
