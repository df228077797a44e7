"""What one robot knows of the pack that it is in."""

import math
from collections.abc import Iterable

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.explore.pack.coverage import Coverage
from multihop.onboard.behaviours.explore.pack.driving_map import DrivingMap
from multihop.onboard.behaviours.explore.pack.messages import Activity, MemberReport, PackTerms
from multihop.onboard.behaviours.explore.pack.pack_roster import PackRoster
from multihop.onboard.behaviours.explore.pack.painter import Painter
from multihop.onboard.behaviours.explore.pack.shared_map import SharedMap
from multihop.onboard.behaviours.explore.shared_graphs import SharedGraphs
from multihop.onboard.behaviours.services import Services
from multihop.world.body import Body, largest

_AT_ITS_POST = 0.5  # metres
_LEAST_SIDES = 80.0  # the length and width together that an unknown building is taken to have


def near_home(bodies: Iterable[Body]) -> float:
    """How far from where the base began a robot may park."""
    team = list(bodies)
    return 1.0 + 4 * largest(team).radius * math.sqrt(len(team))


class Membership:
    """One robot's copy of a pack's terms, maps and roster, which its other parts share."""

    def __init__(self, services: Services, terms: PackTerms) -> None:
        context, config = services.context, services.context.config
        bodies = [config.body_of(robot) for robot in terms.robots]
        self.terms, self.me = terms, terms.robots.index(context.me)
        self.shared = SharedMap(terms.home)
        self.shared.make_room(context.pose.point)
        self.known_map = config.world  # as it was when this robot joined
        self.floor = DrivingMap(self.shared, config.body.radius or largest(bodies).radius)
        self._graphs = services.behaviour(SharedGraphs)
        self.painter = Painter(context, self._graphs.open(terms.graph), self.floor)
        self.roster = PackRoster(context, len(terms.robots), self.me)
        self.coverage = Coverage(self.shared, config)
        self._is_unmapped = config.unmapped
        self.near_home = near_home(bodies)
        self.slowest = min(body.max_speed for body in bodies if body.max_speed)

    @property
    def longest_alone(self) -> float:
        """For how long a member explores without news of the coordinator: a lap of the bounds."""
        floor = self.known_map.floor
        sides = floor.length + floor.width if floor and not self._is_unmapped else 0.0
        return 2 * (sides or max(_LEAST_SIDES, self.shared.sides)) / self.slowest

    def entries_from(self, member: int) -> int:
        """How many of that member's contributions to the graph this robot holds."""
        return min(self._graphs.held_from(self.terms.graph, self.terms.robots[member]), 2**16 - 1)

    def report_of(self, robot: int) -> MemberReport | None:
        return self.roster.reports.get(self.terms.robots.index(robot))

    def anchors(self) -> list[Point]:
        """The base, and the relays that stand in an unbroken line from it."""
        anchors = [self.terms.home]
        for member, place in self.terms.posts:
            report = self.roster.reports.get(member)
            is_there = report and math.dist(report.goal, place) < _AT_ITS_POST
            if not (report and is_there and report.activity == Activity.POSTED):
                break
            anchors.append(report.position)
        return anchors

    def are_posts_taken(self) -> bool:
        return len(self.anchors()) > len(self.terms.posts)
