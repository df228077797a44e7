"""What a user may ask of an exploration, and the room that it needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from multihop.basics.errors import RequestError, check_choice
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.explore.survey import Survey
from multihop.onboard.config import RobotConfig
from multihop.onboard.network.link.link_model import LinkModel
from multihop.world.body import Body, largest

PLANNERS = ("auto", "paper", "reference", "full_search", "pack")
MAX_ROBOTS, MOST_STEPS = 40, 60_000

_PAPERS_COVERAGE = math.sqrt(26) / 2  # r_cov, in cells
_LONGEST_LINK = math.sqrt(5)  # in cells, between centres
_LEAST_LEEWAY = 0.06


@dataclass(frozen=True)
class Explore:
    """A request to explore as a chain or as a pack. It is checked when it is made."""

    planner: str = "auto"
    cell: float = 1.0
    max_steps: int = 400
    chain: tuple[str, ...] = ()  # the other robots, from the base outward; or all, in team order
    home: bool = False
    resumed: Survey | None = None  # from a checkpoint
    fixed_base: bool = False  # for a pack; a chain's base always stays put
    spread: bool = False  # a pack's members may go out of each other's reach
    afresh: bool = False  # a team with no map first forgets whatever it has seen so far

    def __post_init__(self) -> None:
        check_choice("planner", self.planner, PLANNERS)
        if not 0 < self.cell < math.inf:
            raise RequestError("cell", f"must be more than 0, not {self.cell:g}")
        if not 0 < self.max_steps <= MOST_STEPS:
            raise RequestError("max_steps", f"must be from 1 to {MOST_STEPS}, not {self.max_steps}")
        if len(set(self.chain)) < len(self.chain):
            raise RequestError("chain", "lists a robot twice")

    def has_fixed_base(self, config: RobotConfig) -> bool:
        return self.planner != "pack" or self.fixed_base or config.body.is_station

    def posts_relays(self, config: RobotConfig) -> bool:
        """Relays cannot follow the scouts everywhere, so a first map is made without them."""
        return self.fixed_base or (config.body.is_station and not (self.spread or config.unmapped))

    def stays_linked(self, config: RobotConfig) -> bool:
        """Whether a pack is tethered, which it can be only where distance alone decides links."""
        may_meet_walls = LinkModel(config).has_walls or (
            config.unmapped and config.relay.through_wall < 1
        )
        return not (self.spread or may_meet_walls or self.has_fixed_base(config))

    def members(self, config: RobotConfig) -> list[int]:
        """The other robots that take part. It raises `RequestError` if they cannot explore."""
        team = config.team
        stations = {name for n, name in enumerate(team.robots) if config.body_of(n).is_station}
        names = self.chain or [n for n in map(team.name_of, config.drivers) if n != config.name]
        if config.name in names:
            raise RequestError("chain", f"must not list {config.name}, which leads it")
        if station := next((name for name in names if name in stations), None):
            raise RequestError("chain", f"{station} is a station, and cannot drive")
        if not self.has_fixed_base(config) <= len(names) < MAX_ROBOTS:
            raise RequestError("chain", f"needs 2 to {MAX_ROBOTS} robots, not {len(names) + 1}")
        members = [team.number_of(name) for name in names]
        drivers = bodies_with(config, members)[self.has_fixed_base(config) :]
        if self.planner == "pack" and any(body.is_point for body in drivers):
            raise RequestError("planner", "a pack explores by lidar, which point robots lack")
        if self.planner != "pack":
            Spacing(config, members, self.cell).check(self.planner)
        return members


def bodies_with(config: RobotConfig, members: Sequence[int]) -> list[Body]:
    """The bodies of this robot and of its members. All keep the room that the largest needs."""
    return [config.body, *map(config.body_of, members)]


class Spacing:
    """Works out the room that a chain needs, and refuses a cell that does not fit.

    Wheeled robots wait in a ring round the base, and stray a little from the cells' centres.
    """

    def __init__(self, config: RobotConfig, members: Sequence[int], cell: float) -> None:
        radius, robots = largest(bodies_with(config, members)).radius, len(members)
        self._robots, self._cell, self._world, self._radius = robots, cell, config.world, radius
        self._model = LinkModel(config)
        self._walls = 2 if config.lacks_map else len(config.world.blocks)  # that there may be
        self._range = self._model.range
        self._ring = (2 * radius + 0.12) * max(1, robots / math.tau) if radius else 0.0
        self.room_at_base = self._ring + 2 * radius + _LEAST_LEEWAY if radius else _LEAST_LEEWAY
        self._smallest = max(4 * radius + 0.3, self.room_at_base + 0.1) if radius else 0.0
        self._reserved = self.room_at_base + 2 * config.relay.pose_error if radius else 0.0
        spare = self._range - self._reserved - _LONGEST_LINK * cell
        self.leeway = max(_LEAST_LEEWAY, min(cell / 5, spare, self.room_at_base))

    def slots(self, base: Point) -> list[Point]:
        """Parking spots evenly round the base, or packed closely where the map shows a wall."""
        world, radius, count = self._world, self._radius, self._robots
        if not radius:
            return [base] * count

        def is_free(slot: Point) -> bool:
            return world.clearance(slot) > radius + 0.05 and world.is_clear(base, slot)

        # The leader leaves first, eastward, so it waits on that side.
        slots = [base.moved(math.tau * i / count, self._ring) for i in reversed(range(count))]
        if all(map(is_free, slots)):
            return slots
        ring = [base.moved(math.radians(degrees), self._ring) for degrees in range(0, 360, 3)]
        after_a_wall = max(i for i, slot in enumerate(ring) if i == 0 or not is_free(slot))
        slots = []
        for slot in filter(is_free, ring[after_a_wall:] + ring[:after_a_wall]):
            if all(math.dist(slot, other) > 2 * radius + 0.08 for other in slots):
                slots.append(slot)
        if len(slots) < count:
            cause = f"has room beside it for {len(slots)} of {count} robots; they need "
            raise RequestError(
                "base", cause + f"{self._ring + radius + 0.05:.2f} m clear all round"
            )
        return slots[:count]

    @property
    def spans_walls(self) -> bool:
        """Whether neighbours stay linked when they stand on either side of a wall."""
        return self._cell <= self._largest_through_walls()

    def _largest_for(self, reach: float) -> float:
        largest = reach / _PAPERS_COVERAGE
        if self._reserved:
            largest = min(largest, (reach - self._reserved - _LEAST_LEEWAY) / _LONGEST_LINK)
        return largest

    def _largest_through_walls(self) -> float:
        """The longest link may cross one wall, and a diagonal one may cross two at a corner."""
        behind_one, behind_two = (self._model.reach(min(walls, self._walls)) for walls in (1, 2))
        return min(self._largest_for(behind_one), behind_two / math.sqrt(2))

    def check(self, planner: str) -> None:
        self._check_cell()
        if planner != "auto" and not self.spans_walls:
            fits = math.floor(self._largest_through_walls() * 1000) / 1000
            cause = f"{planner} puts neighbours on either side of walls, and "
            if fits > self._smallest:
                cause += f"their link then needs a cell of at most {fits:g}; use that, or auto"
            else:
                cause += "this radio cannot be depended on through one; use auto or pack"
            raise RequestError("planner", cause)

    def _check_cell(self) -> None:
        largest = self._largest_for(self._range)
        fits = math.floor(largest * 1000) / 1000
        if fits < self._smallest:
            cause = (
                f"these robots need {self._smallest:.2f} m, too large for a {self._range:g} m radio"
            )
            raise RequestError("cell", cause)
        if self._cell > largest:
            cause = f"is too large for a {self._range:g} m radio; the largest that fits is {fits:g}"
            raise RequestError("cell", f"{self._cell:g} {cause}")
        if self._cell < self._smallest:
            least = math.ceil(self._smallest * 100) / 100
            raise RequestError(
                "cell", f"{self._cell:g} is too small for these robots; use {least:g}"
            )
