"""What a user may ask of a relay chain."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from multihop.basics.errors import RequestError, check_choice
from multihop.basics.geometry import MAX_COORDINATE, Point
from multihop.world.body import Body

RULES = ("guarded", "midpoint")
MAX_LEADERS = 6
MAX_WAYPOINTS = 10_000


@dataclass(frozen=True)
class Relay:
    leaders: Mapping[str, Sequence[Point]]  # and their waypoints; one with none stays put
    rule: str = "guarded"
    pause: float = 0.0  # at each waypoint
    hold: bool = True  # the chain stands after the last waypoint, until it is released

    def __post_init__(self) -> None:
        check_choice("rule", self.rule, RULES)
        if not 2 <= len(self.leaders) <= MAX_LEADERS:
            raise RequestError("leaders", f"needs 2 to {MAX_LEADERS}, not {len(self.leaders)}")
        for name, waypoints in self.leaders.items():
            if len(waypoints) > MAX_WAYPOINTS:
                raise RequestError(f"leaders.{name}", f"has more than {MAX_WAYPOINTS} waypoints")
            if not all(point.is_in_bounds for point in waypoints):
                raise RequestError(f"leaders.{name}", f"must be within {MAX_COORDINATE:g} m of 0")
        if not 0 <= self.pause <= 1e6:
            raise RequestError("pause", f"must be from 0 to 1e6, not {self.pause:g}")

    def check_movers(self, body_named: Callable[[str], Body]) -> None:
        for name, waypoints in self.leaders.items():
            if body_named(name).is_station and waypoints:
                raise RequestError(f"leaders.{name}", "is a station, and cannot go to waypoints")
