"""The life cycle of relay chains: starting one, which one a robot serves, and leaving it."""

from functools import cached_property
from typing import Any

from multihop.basics.causes import CANCELLED, Cause, RefusedError, Trouble
from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.command.commands import Commands
from multihop.onboard.behaviours.participation import Participation
from multihop.onboard.behaviours.relay.events import RoleChanged
from multihop.onboard.behaviours.relay.member import RelayMember
from multihop.onboard.behaviours.relay.messages import (
    ChainOrders,
    ChainPhase,
    FollowerStatus,
    MemberRole,
)
from multihop.onboard.behaviours.relay.request import Relay
from multihop.onboard.behaviours.relay.root import Root
from multihop.onboard.behaviours.relay.rules import RULES, Rule
from multihop.onboard.behaviours.relay.shared_chain import SharedChain
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.duties.table import Duty
from multihop.onboard.network.replication.entries import Entry, Key, Topic
from multihop.onboard.network.replication.subscriber import Subscriber
from multihop.onboard.wire.frame import Ticket

_RELEASED = Trouble(Cause.CANCELLED, "the chain was released")


class Chains(Behaviour, Subscriber):
    """Makes this robot a member of at most one chain. Nothing runs until a chain names it."""

    request_type = Relay

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._known: dict[Ticket, SharedChain] = {}
        self._member: RelayMember | None = None
        self.last_root: Root | None = None  # of the latest chain that this robot has led
        self._charging = services.behaviour(Charging)
        self._is_spare = False  # what it last told the chains that take followers as needed
        services.replica.subscribers[Topic.CHAIN] = self

    @property
    def role(self) -> RoleChanged | None:
        """The role that this robot last announced, or None if it is in no chain."""
        return self._member.role if self._member else None

    def start(self, request: Relay) -> Ticket:
        """Become the root of a new chain, or give this robot's chain new goals."""
        context, config, member = self._context, self._context.config, self._member
        named = [*request.leaders, *(request.followers or ())]
        self._services.behaviour(Commands).check_free_to_lead(named)
        request = request.resolved(config.name, config.relay)
        request.check_root(config)
        if member and member.root:
            return member.root.assign(request)
        if member and member.chain.orders and not member.chain.is_abandoned:
            name = context.team.name_of(member.chain.ticket.origin)
            reason = f"leaders: {config.name} is in {name}'s chain; ask {name}"
            raise RefusedError(Trouble(Cause.BUSY, reason, config.name))
        if refusal := self._participation.commitment.refusal:
            raise RefusedError(refusal.prefaced("cannot lead a chain"))
        self._leave()
        member = self._join(self._shared(context.new_ticket()), RULES[request.rule])
        member.root = self.last_root = Root(self._services, member.chain, request)
        return member.root.assign(request)

    def cancel(self, job: Ticket) -> None:
        if self._member and self._member.root and self._member.root.job == job:
            self.release(CANCELLED)

    def release(self, why: Trouble = _RELEASED) -> bool:
        """Frees the robots of this robot's chain. False if it is the root of none."""
        if not (self._member and self._member.root):
            return False
        self._member.root.release(why)
        self._leave()
        return True

    def read(self, key: Key, entry: Entry | None) -> None:
        chain = self._shared(Ticket(key.robot, key.number))
        try:
            chain.read(key, entry)
        finally:
            if not chain.records and not (self._member and self._member.chain is chain):
                del self._known[chain.ticket]
        if self._names_me(chain):
            self._wake()

    @cached_property
    def _participation(self) -> Participation:
        return Participation(self._services, Duty.CHAIN, self._on_taken)

    def _shared(self, ticket: Ticket) -> SharedChain:
        if ticket not in self._known:
            self._known[ticket] = SharedChain(self._context, self._services.replica, ticket)
        return self._known[ticket]

    def _wake(self) -> None:
        beacons = self._services.beacons
        if self._round not in beacons.at_usual_pace:
            beacons.at_usual_pace.append(self._round)
            beacons.keep_awake.append(_always)

    def _round(self) -> None:
        member, beacons = self._member, self._services.beacons
        if member and not member.root and not self._is_wanted_in(member.chain):
            self._leave(may_regroup=bool(member.chain.orders and member.chain.orders.as_needed))
        calls = sorted(filter(self._names_me, self._known.values()), key=_precedence)
        for chain in calls:
            if chain.orders and not (self._member and self._member.chain is chain):
                self._answer(chain, chain.orders)
        if member := self._member:
            if orders := member.root.orders if member.root else member.chain.orders:
                member.round(orders)
            if member.formation.has_left or (member.root and member.root.is_released):
                self._leave()
                if member.formation.has_left and self._charging.is_due:
                    self._charging.go_now()
        elif not calls:  # the beacons are going through the list, so it is replaced
            beacons.at_usual_pace = [each for each in beacons.at_usual_pace if each != self._round]
            beacons.keep_awake.remove(_always)

    def _names_me(self, chain: SharedChain) -> bool:
        """A station cannot follow, and a tether to it would hold the followers back."""
        if (orders := chain.orders) is None:
            return False
        may_follow = orders.followers is None or self._context.me in orders.followers
        return self._leads(orders) or (may_follow and not self._context.config.body.is_station)

    def _leads(self, orders: ChainOrders) -> bool:
        return any(brief.leader == self._context.me for brief in orders.briefs)

    def _is_wanted_in(self, chain: SharedChain) -> bool:
        orders, duties = chain.orders, self._services.duties
        is_member = self._member is not None and self._member.chain is chain
        if orders is None or not self._names_me(chain):
            return False
        if self._leads(orders):
            return True
        if not orders.as_needed:  # a robot that it has lent out comes back when it is needed
            return is_member or not (orders.can_spare and duties.has_task)
        is_serving, report = is_member and Duty.FAULT not in duties, chain.report_of(chain.scout)
        if report is None:
            return is_serving
        return self._context.me in report.serving and (is_serving or self._is_free)

    @property
    def _is_free(self) -> bool:
        if self._member:
            return self._member.chain.is_abandoned and not self._context.fault
        return self._services.duties.is_free and not self._participation.commitment.refusal

    def _answer(self, chain: SharedChain, orders: ChainOrders) -> None:
        """Joins or refuses a chain that names this robot, and that it is not in."""
        context, root, is_wanted = self._context, chain.ticket.origin, self._is_wanted_in(chain)
        ours = self._member.chain if self._member else None
        if root == context.me:  # it led that chain before a reboot
            chain.release()
            return
        if ours and ours.ticket.origin == root:  # the older of the two is about to be released
            return
        if ours and is_wanted and _gives_way(ours, chain):
            ours.post(FollowerStatus(MemberRole.BUSY, context.pose.point))
            rival, me = context.team.name_of(root), context.config.name
            self.release(Trouble(Cause.BUSY, f"{rival}'s chain needs {me} too", rival))
            self._leave()
        if chain.is_abandoned:
            return
        if self._member:
            self._participation.refuse(chain.ticket)
        elif self._participation.answer_call(chain.ticket) and is_wanted:
            if context.me in chain.followers(MemberRole.BUSY):
                chain.post(FollowerStatus(MemberRole.FOLLOWER, context.pose.point))
            self._join(chain, orders.rule)
            return
        if not context.duty_clock.is_held:  # a stop must not make it seem that no help is left
            self._is_spare = self._is_free
        if orders.as_needed and not self._leads(orders):
            role = MemberRole.SPARE if self._is_spare else MemberRole.BUSY
            chain.post(FollowerStatus(role, context.pose.point))

    def _join(self, chain: SharedChain, rule: Rule) -> RelayMember:
        member = self._member = RelayMember(self._services, self._participation, chain, rule)
        self._participation.join(chain.ticket)
        for kind in member.formation.hears:
            self._services.link.on(kind, self._hear)
        self._wake()
        return member

    def _hear(self, sender: int, message: Any) -> None:
        member, chain = self._member, self._known.get(message.chain)
        if chain and chain.is_released:  # the sender has yet to hear of that
            chain.hurry()
        elif member and member.chain is chain and isinstance(message, member.formation.hears):
            member.formation.hear(sender, message)

    def _leave(self, *, may_regroup: bool = False) -> None:
        if member := self._member:
            self._member = None
            self._participation.leave(may_regroup=may_regroup)
            self._context.events.append(RoleChanged(member.chain.ticket, "free"))
            if not member.chain.records:
                del self._known[member.chain.ticket]

    def _on_taken(self, why: Trouble) -> None:
        """The chain cannot stand with a gap in it, so the robots on both sides are released."""
        if not self.release(why.prefaced("gave up")) and self._member:
            self._member.chain.release()
            self._leave()


def _always() -> bool:
    return True


def _precedence(chain: SharedChain) -> tuple[bool, bool, Ticket]:
    """Chains that want the same robot agree on this order, the first of which has it."""
    is_mustering = not chain.orders or chain.orders.phase == ChainPhase.MUSTER
    return chain.is_abandoned, is_mustering, chain.ticket


def _gives_way(ours: SharedChain, theirs: SharedChain) -> bool:
    """A chain that is under way keeps its robots for as long as its root lives."""
    is_abandoned, is_mustering, _ = rank = _precedence(ours)
    return (is_abandoned or is_mustering) and _precedence(theirs) < rank
