"""Forwards the orders of the duty that has the wheels to the driver."""

from typing import TYPE_CHECKING

from multihop.onboard.motion.driver import Driver
from multihop.onboard.motion.order import Order
from multihop.world.region import Region

if TYPE_CHECKING:
    from multihop.onboard.motion.wheels import Wheels


class Arbiter:
    """Lets one `Wheels` at a time command the driver, unless the robot is making way."""

    def __init__(self, driver: Driver, *, holds_place: bool) -> None:
        self.driver = driver
        self.last_mover: Wheels | None = None
        self._holder: Wheels | None = None
        self._holds_place, self._is_diverted = holds_place, False
        self._diversion: Order | None = None

    def hand_to(self, holder: "Wheels | None") -> None:
        self._holder = holder
        self.forward()

    def forward(self) -> None:
        order, region, self.driver.own_map = None, Region(), None
        if holder := self._holder:
            order, region, self.driver.own_map = holder.order, holder.region, holder.own_map
            if order:
                self.last_mover = holder
        self.driver.obey(self._diversion if self.is_diverted else order, region)

    @property
    def may_divert(self) -> bool:
        """A robot that is told to stand, or drives blind in a formation, does not step aside."""
        if self._holder is None:
            return not self._holds_place
        order = self._holder.order
        return self._holder.may_step_aside if order is None else not order.blind

    @property
    def is_diverted(self) -> bool:
        return self._is_diverted and self.may_divert

    def divert(self, order: Order | None) -> None:
        """Replaces the holder's order with this one, or with none. The holder's region applies."""
        self._is_diverted, self._diversion = True, order
        self.forward()

    def end_diversion(self) -> None:
        self._is_diverted = False
        self.forward()
