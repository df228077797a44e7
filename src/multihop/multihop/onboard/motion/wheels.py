"""What a behaviour may ask of the robot's wheels."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from multihop.basics.causes import Trouble
from multihop.basics.geometry import Point
from multihop.onboard.motion.arbiter import Arbiter
from multihop.onboard.motion.order import Manoeuvre, Order
from multihop.onboard.motion.own_map import OwnMap
from multihop.world.region import Region

OnEnd = Callable[[bool], None]  # told whether the robot arrived; not called for a replaced order

_ANYWHERE = Region()


class Wheels:
    """One duty's way to drive the robot. While the duty is paused, its order waits."""

    __slots__ = ("_arbiter", "_driver", "may_step_aside", "order", "own_map", "owner", "region")

    def __init__(self, arbiter: Arbiter, owner: Any) -> None:
        self.owner = owner  # the duty, which means nothing here
        self.order: Order | None = None
        self.region = _ANYWHERE
        self.may_step_aside = False  # whether the robot may make way while it has no order
        self.own_map: OwnMap | None = None  # used instead of the known map
        self._arbiter, self._driver = arbiter, arbiter.driver

    def go_to(self, goal: Point, on_end: OnEnd, *, blind: bool = False) -> None:
        """A `blind` drive does not use the map."""
        self._give(Order(goal, on_end, blind))

    def go_near(self, goal: Point, on_end: OnEnd) -> None:
        """Like `go_to`, but it may arrive with a pose that is in doubt."""
        self._give(Order(goal, on_end, needs_a_sure_pose=False))

    def follow(self, way: list[Point], on_end: OnEnd) -> None:
        self._give(Order(way[-1], on_end, way=tuple(way)))

    def take_up(self, spot: Point, on_end: OnEnd) -> None:
        """Like `go_to`, but stopping beside something that stands on the spot is not arriving."""
        self._give(Order(spot, on_end, needs_the_spot=True))

    def turn_to(self, heading: float, on_end: OnEnd) -> None:
        self._give(Order(self._driver.position, on_end, blind=True, heading=heading))

    def dock(self, docking: Manoeuvre, on_end: OnEnd) -> None:
        """Hands the wheels to a base that docks by itself."""
        self._give(Order(self._driver.position, on_end, blind=True, docking=docking))

    def halt(self) -> None:
        self.order = None
        self._arbiter.forward()

    def confine(self, region: Region) -> None:
        """Keep to this region from now on."""
        self.region = region
        self._arbiter.forward()

    def reset(self) -> None:
        """Forgets the order, the region and the map, when the duty ends."""
        self.order, self.region, self.own_map = None, _ANYWHERE, None

    @property
    def failure(self) -> Trouble:
        """Why the last drive did not arrive."""
        return self._driver.failure

    @property
    def is_held(self) -> bool:
        """Whether the edge of its region is in the robot's way."""
        return self._driver.is_held

    @property
    def is_making_way(self) -> bool:
        return self._arbiter.is_diverted

    def can_keep_to(self, region: Region) -> bool:
        """Whether the robot is inside, and could stop inside."""
        return self._driver.can_keep_to(region)

    def path_to(self, goal: Point) -> list[Point] | None:
        """The way from here on the known map."""
        return self._driver.path_to(goal)

    def nearest_reachable(self, goal: Point) -> Point:
        return self._driver.planner.nearest_reachable(self._driver.position, goal)

    def _give(self, order: Order) -> None:
        def end(arrived: bool) -> None:
            self.halt()
            order.on_end(arrived)

        self.order = replace(order, on_end=end)
        self._arbiter.forward()
