"""What a relay rule must do: keep one member of a chain where it should stand."""

from collections.abc import Collection
from typing import Any, ClassVar, NamedTuple

from multihop.onboard.behaviours.relay.itinerary import Itinerary
from multihop.onboard.behaviours.relay.messages import ChainOrders
from multihop.onboard.behaviours.relay.shared_chain import SharedChain
from multihop.onboard.behaviours.services import Services
from multihop.onboard.duties.duties import Commitment


class Stance(NamedTuple):
    """A member's place in the chain, after a round."""

    is_relay: bool
    parent: int | None  # its next hop towards the root


class Headcount(NamedTuple):
    """Whom the root can account for."""

    members: int
    in_chain: int  # the leaders and the relays
    leaders: Collection[int]  # those that it is in touch with
    heard: float  # the share of this round's frames that came, so that loss lengthens its waits


class Formation:
    """A rule at work on one robot, from when it joins a chain until it leaves.

    It drives, and talks to its neighbours. All else about the chain is the same for every rule.
    """

    hears: ClassVar[tuple[type[Any], ...]] = ()  # its broadcasts, each with a field `chain`

    def __init__(self, services: Services, commitment: Commitment, chain: SharedChain) -> None:
        self._context, self._link, self._chain = services.context, services.link, chain
        self._wheels = commitment.wheels

    def hear(self, sender: int, message: Any) -> None:
        """Takes in a broadcast from another member of this chain."""

    def round(self, orders: ChainOrders, trip: Itinerary | None) -> Stance:
        """Runs once a beacon period. A leader has a `trip`, to drive and to `review`."""
        raise NotImplementedError

    def headcount(self) -> Headcount:
        """Is asked only of the root, after each round."""
        raise NotImplementedError

    @property
    def has_left(self) -> bool:
        """Whether the robot has stepped out, to charge or for a task."""
        return False
