"""A robot's three parts in auctions: it collects events, bids for them, and holds what it wins."""

from functools import partial

from multihop.basics.errors import RequestError, check_choice
from multihop.onboard.behaviours.auction.bidder import Bidder
from multihop.onboard.behaviours.auction.collector import Collector
from multihop.onboard.behaviours.auction.face_traversal import Walker
from multihop.onboard.behaviours.auction.holder import Holder
from multihop.onboard.behaviours.auction.messages import CallForBids, ReleaseKind
from multihop.onboard.behaviours.auction.no_bid_inquiry import NoBidInquiry
from multihop.onboard.behaviours.auction.poll import Pollster
from multihop.onboard.behaviours.auction.protocols import Dispatch
from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.duties.table import Duty
from multihop.onboard.network.routing.wave_branch import Respondent
from multihop.onboard.wire.frame import Ticket


class Dispatcher(Behaviour):
    """The behaviour for dispatches. It wires the parts together, and checks each request."""

    request_type = Dispatch

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        context, router = services.context, services.router
        can_afford = services.behaviour(Charging).can_afford_trip
        bidder = self.bidder = Bidder(
            context, services.beacons, services.planner.distance, can_afford
        )
        router.waves.respond_to(CallForBids, Respondent(bidder.own_cost, bidder.should_retransmit))
        holder = Holder(services, bidder)
        hand_back = partial(holder.hand_back, kind=ReleaseKind.WALK_FAILED)
        walker = Walker(context, services.link, router, hand_back)
        pollster = Pollster(services, bidder, holder.hand_back)
        self._collector = Collector(services, walker, pollster, NoBidInquiry(services, bidder))

    def start(self, request: Dispatch) -> Ticket:
        check_choice("cost", request.cost, self.bidder.costs)
        if request.knowledge_hops > self._context.config.link.knowledge_hops:
            raise RequestError("k", f"k-aap needs knowledge_hops of at least {request.hops}")
        if self._context.config.auction.regroup:
            self._services.rendezvous.call_here()
        return self._collector.dispatch(request)

    def cancel(self, job: Ticket) -> None:
        self._collector.cancel(job)

    def give_up_number(self) -> None:
        self._collector.fail_all(self._services.duties.excuse_for(Duty.JOIN))
