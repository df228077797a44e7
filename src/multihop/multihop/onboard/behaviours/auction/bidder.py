"""What a dispatch would cost this robot, and the robots that it has heard of."""

import math
from collections.abc import Callable, Iterable

from multihop.basics.errors import InputError, described
from multihop.basics.geometry import Point
from multihop.basics.recent import Recent
from multihop.onboard.behaviours.auction.messages import CallForBids
from multihop.onboard.config import Candidate, CostFunction
from multihop.onboard.context import Context
from multihop.onboard.network.link.beacons import Beacons
from multihop.onboard.network.link.messages import FULL_BATTERY, Readiness, Status
from multihop.onboard.wire.codec import as_sent, name_code
from multihop.onboard.wire.frame import Ticket

BUILT_IN_COSTS = ("distance", "path", "battery")

_LARGEST_COST = 3e38
_REFUSAL_MEMORY = 600.0


def cost_code(name: str) -> int:
    """Frames name a cost by a hash, so that robots need not list their costs in one order."""
    return name_code(name) % 2**16


def check_cost_names(own: Iterable[str]) -> None:
    seen = {cost_code(name): name for name in BUILT_IN_COSTS}
    for name in own:
        if other := seen.get(cost_code(name)):
            raise InputError(f"the cost {name!r} cannot be told from {other!r}; rename it")
        seen[cost_code(name)] = name


class Bidder:
    """Computes bids by the cost that an auction names. A busy, flat or unfit robot gets no bid."""

    def __init__(
        self,
        context: Context,
        beacons: Beacons,
        path_distance: Callable[[Point, Point], float | None],
        can_afford_trip: Callable[[Point], bool],
    ) -> None:
        self._context, self._beacons = context, beacons
        self._path_distance, self._can_afford_trip = path_distance, can_afford_trip
        self._first_error = ""
        check_cost_names(context.config.auction.costs)
        self.costs: dict[str, CostFunction] = {
            "distance": lambda robot, event: math.dist(robot.position, event),
            "path": lambda robot, event: path_distance(robot.position, event),
            "battery": lambda robot, event: 1 - robot.battery,
            **context.config.auction.costs,
        }
        self._by_code = {cost_code(name): cost for name, cost in self.costs.items()}
        self._refused: Recent[Ticket, bool] = Recent(context.timers, _REFUSAL_MEMORY)

    def refuse(self, job: Ticket) -> None:
        """Stops this robot from bidding again for a dispatch that it has failed at."""
        self._refused.put(job, True)

    def own_cost(self, call: CallForBids) -> float | None:
        """This robot's bid, or None if it must not win."""
        if self._refused.get(call.job):
            return None
        if call.check_path and self._path_distance(self._context.pose.point, call.event) is None:
            return None
        cost = self._cost(self._context.me, self._beacons.status(), call)
        return (
            None if cost is None or (call.drive and not self._can_afford_trip(call.event)) else cost
        )

    def own_price(self, cost: int, place: Point) -> float | None:
        """What the function with that code gives for this robot, however busy the robot is."""
        return self._price(self._context.me, self._beacons.status(), cost, place)

    def cheapest_within(self, hops: int, call: CallForBids) -> tuple[float, int, Point] | None:
        """The cost, number and position of the best other robot, going by beacons."""
        return min(
            (
                (cost, robot, status.position)
                for robot, _, status in self._beacons.within(hops)
                if (cost := self._cost(robot, status, call)) is not None
            ),
            default=None,
        )

    def should_retransmit(self, call: CallForBids, lowest_cost: float | None) -> bool:
        """k-AAP's rule: retransmit only if a k-hop neighbour costs less than the best so far."""
        if call.lookahead is None:
            return True
        cheapest = self.cheapest_within(call.lookahead, call)
        return cheapest is not None and (lowest_cost is None or cheapest[0] < lowest_cost)

    def _cost(self, robot: int, status: Status, call: CallForBids) -> float | None:
        is_able = status.readiness == Readiness.FREE and status.battery
        if not is_able or call.needs & ~status.capabilities:
            return None
        return self._price(robot, status, call.cost, call.event)

    def _price(self, robot: int, status: Status, code: int, place: Point) -> float | None:
        if code not in self._by_code:
            self._context.counters["auctions by a cost that this robot lacks"] += 1
            return None
        team = self._context.team
        capabilities = team.capability_names(status.capabilities)
        battery = status.battery / FULL_BATTERY
        candidate = Candidate(team.name_of(robot), status.position, battery, capabilities)
        try:
            cost = self._by_code[code](candidate, place)
            return None if cost is None or not abs(cost) < _LARGEST_COST else as_sent(cost)
        except Exception as error:  # a user's function must not take the robot's radio down
            self._first_error = self._first_error or described(error)
            self._context.counters[
                f"bids lost to a cost function's error ({self._first_error})"
            ] += 1
            return None
