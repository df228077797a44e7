"""Gives each robot of a measured chain its part in the convoy."""

from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.relay.formation import Formation, Headcount, Stance
from multihop.onboard.behaviours.relay.itinerary import Itinerary
from multihop.onboard.behaviours.relay.measured.convoy import Convoy
from multihop.onboard.behaviours.relay.measured.convoy_follower import ConvoyFollower
from multihop.onboard.behaviours.relay.measured.convoy_scout import ConvoyScout
from multihop.onboard.behaviours.relay.measured.messages import ConvoyState
from multihop.onboard.behaviours.relay.measured.trail_driver import TrailDriver
from multihop.onboard.behaviours.relay.messages import (
    ChainOrders,
    ChainPhase,
    FollowerStatus,
    MemberRole,
)
from multihop.onboard.behaviours.relay.shared_chain import FRESH_REPORT, SharedChain
from multihop.onboard.behaviours.services import Services
from multihop.onboard.duties.duties import Commitment

_FIRST_ANSWER = 0.5  # it is waited for twice as long, since the orders must get there first


class MeasuredFormation(Formation):
    """Has the root stand still, and drives any other robot as the scout or as a follower."""

    hears = (ConvoyState,)

    def __init__(self, services: Services, commitment: Commitment, chain: SharedChain) -> None:
        super().__init__(services, commitment, chain)
        context = self._context
        self._is_root = chain.ticket.origin == context.me
        self._wheels.may_step_aside = not self._is_root
        self._convoy = Convoy(context, self._link.neighbours, chain)
        self._driver = TrailDriver(context, self._wheels)
        self._trip: Itinerary | None = None
        parts = services, self._convoy, self._driver
        self._scout, self._follower = ConvoyScout(*parts), ConvoyFollower(*parts)
        self._parent: int | None = None
        self._charging, self._has_left = services.behaviour(Charging), False

    def hear(self, sender: int, message: ConvoyState) -> None:
        self._convoy.hear(sender, message)

    def round(self, orders: ChainOrders, trip: Itinerary | None) -> Stance:
        if trip is not self._trip:
            self._trip = trip
            self._driver.stand()
        if self._is_root:
            state = ConvoyState(self._chain.ticket, MemberRole.ROOT, 0, True, True, 0.0, ())
        elif trip:
            state = self._scout.round(orders, trip)
        else:
            state = self._follower.round(orders)
            is_due = self._charging.is_due
            self._has_left = is_due and self._follower.may_leave
            role = MemberRole.BUSY if self._has_left else state.role
            self._chain.post(FollowerStatus(role, self._context.pose.point, is_due))
        self._link.broadcast(state)
        self._parent = next(iter(state.uplinks), self._parent)
        return Stance(state.role == MemberRole.RELAY, self._parent)

    @property
    def has_left(self) -> bool:
        return self._has_left

    def headcount(self) -> Headcount:
        chain = self._chain
        leaders = [self._context.me]
        if chain.report_of(chain.scout, younger_than=FRESH_REPORT):
            leaders.append(chain.scout)
        in_chain = 2 + len(chain.followers(MemberRole.RELAY))
        members = in_chain + len(chain.followers(MemberRole.FOLLOWER))
        is_mustering = chain.orders and chain.orders.phase == ChainPhase.MUSTER
        heard = _FIRST_ANSWER if is_mustering and not chain.report_of(chain.scout) else 1.0
        return Headcount(members, in_chain, leaders, heard)
