"""What a behaviour is built on, and what `Robot` asks of one."""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar, cast

from multihop.onboard.behaviours.absences import Absences
from multihop.onboard.behaviours.rendezvous import Rendezvous
from multihop.onboard.behaviours.trees.broadcast_trees import BroadcastTrees
from multihop.onboard.config import RobotConfig
from multihop.onboard.context import Context
from multihop.onboard.duties.duties import Duties
from multihop.onboard.motion.driver import Driver
from multihop.onboard.motion.external_driver import ExternalDriver
from multihop.onboard.network.heartbeats.heartbeats import Heartbeats
from multihop.onboard.network.link.beacons import Beacons
from multihop.onboard.network.link.link import Link
from multihop.onboard.network.replication.replica import Replica
from multihop.onboard.network.routing.router import Router
from multihop.onboard.network.transport.requests import Requests
from multihop.onboard.network.transport.transport import Transport
from multihop.onboard.wire.frame import NOBODY, Ticket

B = TypeVar("B", bound="Behaviour")


def _nothing() -> None: ...


class Services:
    """A robot's network, driver and duties, which its behaviours share."""

    def __init__(self, context: Context) -> None:
        self.context = context
        link = self.link = Link(context)
        driver = ExternalDriver if context.config.external_driver else Driver
        self.driver = driver(context, link.neighbours)
        self.planner = self.driver.planner
        self.duties = Duties(context, self.driver)
        is_station = context.config.body.is_station
        self.beacons = Beacons(context, link, is_busy=lambda: is_station or not self.duties.is_free)
        self.heartbeats = Heartbeats(context, link, self.beacons)
        self.replica = Replica(context, link, self.beacons)
        self.rendezvous = Rendezvous(
            context, link, self.beacons, self.duties, self.driver, self.replica
        )
        self.router = Router(context, link, self.beacons, self.heartbeats.distance_vector)
        self.requests = Requests(context, self.router)
        self.transport = Transport(context, link, self.router, self.requests)
        self.trees = BroadcastTrees(context, link, self.beacons, self.planner.distance)
        self.absences = Absences(context, self.requests)
        self.behaviours: dict[type[Behaviour], Behaviour] = {}  # in the order that they are built
        self.on_new_map: Callable[[], None] = _nothing

    def follow_site(self, config: RobotConfig) -> None:
        """Gives the robot another team, other places or another map, while it runs."""
        context, before, me = self.context, self.context.config, self.context.me
        if config.team.number_of(config.name) != me:
            for behaviour in self.behaviours.values():
                behaviour.give_up_number()
        context.adopt(config)
        if not config.team.has_lists_of(before.team):
            context.forget_strangers()
            self.link.follow_numbering(is_introduced=self.link.me != NOBODY)
            self.heartbeats.follow_team(is_renumbered=context.me != me)
            if context.me != me:  # what it noted of itself is under another's number
                self.heartbeats.roster.forget(me)
            self.router.follow_team(self.heartbeats.distance_vector)
        self.driver.surroundings.follow_team()
        if config.has_another_floor(before):
            self.driver.follow_map()
        if config.world is not before.world:
            self.on_new_map()
        for behaviour in self.behaviours.values():
            behaviour.follow_site(before)

    def behaviour(self, kind: type[B]) -> B:
        return cast(B, self.behaviours[kind])


class Behaviour:
    """One thing that a robot can do, such as a kind of job. Each is built once, at boot."""

    request_type: ClassVar[type | None] = None  # of the jobs that it takes, if any

    def __init__(self, services: Services) -> None:
        self._services, self._context = services, services.context

    def start(self, request: Any) -> Ticket:
        """Starts a job, which ends with exactly one `JobEnded`, or raises `InputError`."""
        raise NotImplementedError

    def cancel(self, job: Ticket) -> None:
        """Ends the job if it is this behaviour's, and ignores any other."""

    def give_up_number(self) -> None:
        """Is told that the robot's number is about to change, so that answers will go astray."""

    def follow_site(self, before: RobotConfig) -> None:
        """Is told that the team, its places or its map have changed."""
