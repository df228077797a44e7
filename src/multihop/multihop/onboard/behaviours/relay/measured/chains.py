"""Takes up and lays down this robot's part in the measured chain that the board describes."""

from multihop.basics.errors import RequestError
from multihop.onboard.behaviours.relay.events import RoleChanged
from multihop.onboard.behaviours.relay.measured.bulletin import Bulletin
from multihop.onboard.behaviours.relay.measured.convoy import Convoy
from multihop.onboard.behaviours.relay.measured.follower import Follower
from multihop.onboard.behaviours.relay.measured.legwork import Legwork
from multihop.onboard.behaviours.relay.measured.messages import (
    ConvoyState,
    Membership,
    Mission,
    Role,
)
from multihop.onboard.behaviours.relay.measured.root import Root
from multihop.onboard.behaviours.relay.measured.scout import Scout
from multihop.onboard.behaviours.relay.request import Relay
from multihop.onboard.behaviours.services import Services
from multihop.onboard.motion.arbiter import Priority
from multihop.onboard.wire.frame import Ticket

_ROLE_NAMES = {
    Role.ROOT: "leader",
    Role.SCOUT: "leader",
    Role.RELAY: "inner",
    Role.FOLLOWER: "outer",
}


class MeasuredChains:
    def __init__(self, services: Services) -> None:
        self._services, self._context = services, services.context
        self._wheels = services.arbiter.wheels_for(Priority.RELAY)
        self._bulletin = Bulletin(services.context, services.notices, self._wake)
        self._convoy: Convoy | None = None
        self._part: Root | Scout | Follower | None = None
        self._role: RoleChanged | None = None
        self._chain: Ticket | None = None  # that it has its part in
        self._is_awake = False
        services.link.on(ConvoyState, self._hear)

    @property
    def stands(self) -> bool:
        return bool(self._bulletin.mission and not self._bulletin.mission.is_released)

    def start(self, request: Relay) -> Ticket:
        context, mission, root = self._context, self._bulletin.mission, self._part
        if (
            mission
            and self.stands
            and self._bulletin.is_root_heard
            and mission.chain.origin != context.me
        ):
            name = context.team.name_of(mission.chain.origin)
            raise RequestError(
                "leaders", f"{name}'s chain stands, and a team has only one; ask {name}"
            )
        if not isinstance(root, Root) or root.is_released:
            root = Root(context, self._bulletin)
        job = root.assign(request)
        if request.as_needed:  # so that the robots that it frees stay in touch
            self._services.rendezvous.call_here()
        if root is not self._part:
            self._lay_down()
            self._take_up(root, root.chain)
        return job

    def cancel(self, job: Ticket) -> None:
        if isinstance(self._part, Root) and self._part.job == job:
            self.release("cancelled")

    def release(self, reason: str) -> bool:
        """False if this robot is the root of no such chain."""
        if not isinstance(self._part, Root):
            return False
        self._part.release(reason)
        self._lay_down()
        return True

    def _wake(self) -> None:
        if not self._is_awake:
            self._is_awake = True
            self._services.beacons.at_usual_pace.append(self._round)

    def _hear(self, sender: int, state: ConvoyState) -> None:
        if self._convoy and state.chain == self._chain:
            self._convoy.hear(sender, state)

    def _round(self) -> None:
        context, mission = self._context, self._bulletin.mission
        if isinstance(self._part, Root) and self._part.is_released:
            self._lay_down()
        if isinstance(self._part, Root) and mission and mission.chain != self._chain:
            rival = context.team.name_of(mission.chain.origin)
            if mission.is_released or mission.chain.origin == context.me:
                self._part.round(mission)  # an old notice, from before it rebooted
                return
            self._part.give_up(f"{rival} is forming a chain too, and a team has only one")
        if mission is None or mission.is_released or mission.chain != self._chain:
            self._lay_down()
        if mission is None or mission.is_released:
            return
        is_orphaned = mission.chain.origin == context.me and self._part is None  # by a reboot
        if is_orphaned:
            self._bulletin.post(mission._replace(is_released=True))
        elif not isinstance(self._part, Root):
            self._enlist(mission)
        role = Role.SPARE if self._is_free else Role.BUSY
        if self._part:
            state = self._part.round(mission)
            self._services.link.broadcast(state)
            self._announce(state)
            role = state.role
        if context.me in mission.followers:
            self._bulletin.post(Membership(mission.chain, role, context.pose.point))

    @property
    def _is_free(self) -> bool:
        return self._services.arbiter.highest < Priority.DISPATCH and not self._context.fault

    def _enlist(self, mission: Mission) -> None:
        context, kind = self._context, self._part_in(mission)
        if self._part and type(self._part) is not kind:
            self._lay_down(may_regroup=True)
        if kind and not self._part:
            convoy = self._convoy = Convoy(context, self._services.link.neighbours)
            legwork = Legwork(context, self._wheels)
            part = kind(context, self._services.planner, convoy, self._bulletin, legwork)
            self._take_up(part, mission.chain)

    def _part_in(self, mission: Mission) -> type[Scout | Follower] | None:
        me, progress = self._context.me, self._bulletin.progress
        if me == mission.scout:
            return Scout
        if me not in mission.followers or not mission.as_needed:
            return Follower if me in mission.followers else None
        is_serving = self._part is not None and self._services.arbiter.highest == Priority.RELAY
        if progress is None or progress.request != mission.request:
            return Follower if is_serving else None
        return Follower if me in progress.serving and (is_serving or self._is_free) else None

    def _take_up(self, part: Root | Scout | Follower, chain: Ticket) -> None:
        self._part, self._chain = part, chain
        self._wheels.may_step_aside = not isinstance(part, Root)
        self._wheels.take()

    def _lay_down(self, *, may_regroup: bool = False) -> None:
        if self._part and self._chain:
            self._context.events.append(RoleChanged(self._chain, "free"))
            self._part = self._convoy = self._role = self._chain = None
            self._wheels.release(may_regroup=may_regroup)

    def _announce(self, state: ConvoyState) -> None:
        last_parent = self._role.parent if self._role else ""
        parent = self._context.team.name_of(state.uplinks[0]) if state.uplinks else last_parent
        changed = RoleChanged(state.chain, _ROLE_NAMES[state.role], parent)
        if changed != self._role:
            self._role = changed
            self._context.events.append(changed)
