"""Judges a relay chain by the links that the robots' true positions give."""

import math
from typing import Any

from multihop.basics.causes import Cause, Trouble
from multihop.basics.geometry import Point
from multihop.basics.wording import counted
from multihop.onboard.behaviours.relay.events import (
    RelayEnded,
    RelayProgress,
    RoleChanged,
    WaypointEnded,
)
from multihop.onboard.behaviours.relay.rules import Rule
from multihop.onboard.events import Event
from multihop.onboard.motion.driver import ARRIVAL_RADIUS
from multihop.scenario.jobs.relay import RelayJob
from multihop.scenario.scenario import Scenario
from multihop.simulation.channel.propagation import Propagation
from multihop.simulation.judging.judge import GroundTruth, Judge, Progress

_STEPS_ASIDE = 2.0  # the farthest that a scout may have made way before the root hears


def redundancy_level(links: int, robots: int) -> float:
    """The paper's R(n): 0 for a tree and 1 where everyone hears everyone."""
    fewest, most = robots - 1, robots * (robots - 1) // 2
    return max(0.0, (links - fewest) / (most - fewest)) if most > fewest else 0.0


class RelayJudge(Judge[RelayJob]):
    headlines = ("splits", "longest_link", "redundancy")

    def __init__(self, job: RelayJob, truth: GroundTruth) -> None:
        super().__init__(job, truth)
        scenario = truth.scenario
        self._team = scenario.team
        self._radio = Propagation(scenario.radio, scenario.true_world, scenario.team, scenario.seed)
        followers = set(job.request().followers_in(scenario.config_for(scenario.robots[0])))
        self._members = {
            number: name
            for number, name in enumerate(self._team.robots)
            if name in job.leaders or number in followers
        }
        self._linked: list[bool] = []  # at each look, whether every leader was
        self._is_measured = job.rule_in(scenario) is Rule.MEASURED
        self._parts = math.inf
        self._splits = 0
        self._alive: dict[int, Point] | None = None
        self._longest_link = 0.0
        self._levels: list[float] = []
        self._chain: list[str] = []
        self._roles: dict[str, RoleChanged] = {}  # from which the chain was traced
        self._links: list[tuple[str, str]] = []  # of the chain
        self._relays: set[str] = set()
        self._lent: set[str] = set()  # followers that have stepped out for a task
        self._mustering = True
        self._replaced = False
        self._must_not_split = job.rule_in(scenario).is_guarded

    @staticmethod
    def summary(job: RelayJob, figures: dict[str, Any], scenario: Scenario) -> str:
        return (
            f"{'new goals took over from ' * figures['replaced']}the chain "
            f"{' - '.join(figures['chain'])}, with {counted(figures['splits'], 'split')} and "
            f"no link over {figures['longest_link']:.2f} m"
        ) + (f"; linked {figures['linked']:.1%} of the time" if figures["linked"] < 1 else "")

    def start(self, now: float) -> None:
        super().start(now)
        self._truth.narrate(now, f"{self.job.origin} calls for a chain")

    def observe(self, robot: str, event: Event, now: float) -> None:
        if self.ok is not None:
            return
        match event:
            case RelayProgress(mustering=False) if self._mustering:
                self._mustering, verb = False, "" if self._is_measured else "are tethered, and "
                self._truth.narrate(
                    now, f"{event.members} of {len(self._members)} robots {verb}set off"
                )
            case WaypointEnded():
                waypoint = self.job.leaders[robot][event.index]
                gap = self._truth.gap_to(robot, waypoint)
                story = "reaches" if event.reached else f"stops {gap:.2f} m short of"
                self._truth.narrate(now, f"{robot} {story} {self._truth.name_of(waypoint)}")
                if event.reached and gap > ARRIVAL_RADIUS:
                    reason = f"{robot} believes it has arrived, but is {gap:.2f} m away"
                    self.fail_by_pose(now, robot, reason, event.index)
            case RelayEnded(ok=True) if self._splits and self._must_not_split:
                self.fail(now, Trouble(Cause.OUT_OF_RANGE, "the team split"))
            case RelayEnded(ok=True, replaced=False) if self._is_measured and (
                far := self._far_from_goal()
            ):
                reason = f"{robot} believes that {far} has arrived, but it has not"
                self.fail_by_pose(now, far, reason)
            case RelayEnded(ok=True):
                self._replaced = event.replaced
                self.succeed(now, "the goals change" if event.replaced else "the chain stands")
            case RelayEnded():
                self.fail(now, event.trouble)

    def _far_from_goal(self) -> str:
        for name, waypoints in self.job.leaders.items():
            if waypoints and self._truth.gap_to(name, waypoints[-1]) > _STEPS_ASIDE:
                return name
        return ""

    def lose(self, robot: str, now: float) -> None:
        self._must_not_split = False
        if robot == self.job.origin or (robot in self.job.leaders and robot in self._truth.dead):
            self.fail_by_death(now, robot, f"the leader {robot} died")

    def tick(self, now: float) -> None:
        seen = self._truth
        places = {name: seen.position_of(name) for name in self._team.robots}
        self._trace_chain(now)
        absent = self._lent.union(seen.dead)
        alive = {n: places[name] for n, name in self._members.items() if name not in absent}
        for parent, child in self._links:
            length = math.dist(places[parent], places[child])
            # A measured chain goes on naming a parent that it no longer hears.
            if length > self._longest_link and (
                not self._is_measured or self._is_link(parent, child)
            ):
                self._longest_link = length
        self._radio.advance(now)
        if alive == self._alive and not self._radio.trace:
            self._levels.append(self._levels[-1])
            self._linked.append(self._linked[-1])
            return
        self._alive = alive
        for number, position in alive.items():
            self._radio.place(number, position)
        links = {n: self._radio.in_reach(n) for n in alive}
        if len(alive) < len(self._team):
            links = {n: [other for other in links[n] if other in alive] for n in alive}
        self._linked.append(self._are_leaders_linked(alive))
        measured = self._is_measured
        parts = 2 - self._linked[-1] if measured else _count_parts(links)
        if parts > self._parts:
            self._splits += 1
            seen.narrate(now, "the scout loses its good link" if measured else "the team is split")
        elif parts < self._parts < math.inf:
            seen.narrate(
                now, "the scout's link is back" if measured else "the team is joined again"
            )
        self._parts = parts
        self._levels.append(redundancy_level(sum(map(len, links.values())) // 2, len(alive)))

    def _is_link(self, *names: str) -> bool:
        one, other = map(self._team.number_of, names)
        return other in self._radio.in_reach(one) and bool(self._radio.linked_with(one, [other]))

    def _are_leaders_linked(self, alive: dict[int, Point]) -> bool:
        """By links whose paths let half of all full frames through, both ways."""
        unreached = set(map(self._team.number_of, self.job.leaders))
        root = self._team.number_of(self.job.origin)
        for robot in self._radio.joined_to(root, alive) if root in alive else ():
            unreached.discard(robot)
            if not unreached:
                return True
        return False

    def progress(self) -> Progress:
        if self._mustering:
            return Progress("the chain had not set off")
        goals = {name: waypoints[-1] for name, waypoints in self.job.leaders.items() if waypoints}
        if not goals:
            return Progress("")
        last = max(goals, key=lambda name: self._truth.gap_to(name, goals[name]))
        return Progress(self._truth.whereabouts(last, goals[last]), last)

    def figures(self) -> dict[str, Any]:
        levels = self._levels or [0.0]
        tenths = [0] * 10
        for level in levels:
            tenths[min(9, int(10 * level))] += 1
        return {
            "chain": self._chain,
            "longest_link": round(self._longest_link, 4),
            "redundancy": round(sum(levels) / len(levels), 4),
            "redundancy_shares": [round(count / len(levels), 4) for count in tenths],
            "splits": self._splits,
            "linked": round(sum(self._linked) / max(1, len(self._linked)), 4),
            "connected": self._parts == 1,
            "replaced": self._replaced,
        }

    def _trace_chain(self, now: float) -> None:
        """From the root, each arm in turn."""
        if self._truth.roles == self._roles:
            return
        self._roles, self._links = dict(self._truth.roles), []
        if not self._is_measured:
            self._note_the_lent(now)
        inner = {
            name: each.parent
            for name, each in self._roles.items()
            if each.role in ("leader", "inner")
            and self._team.name_of(each.job.origin) == self.job.origin
        }
        chain, unvisited = [], [self.job.origin]
        while unvisited:
            chain.append(name := unvisited.pop())
            children = sorted(
                (c for c in inner if inner[c] == name and c not in chain), reverse=True
            )
            self._links += [(name, child) for child in children]
            unvisited += children
        if inner.keys() >= {self.job.origin}:
            self._chain = chain
        relays = {name for name in inner if name not in self.job.leaders}
        for name in sorted((relays ^ self._relays) - self._truth.dead) if self._is_measured else ():
            self._truth.narrate(
                now, f"{name} {'stays as' if name in relays else 'is no longer'} a relay"
            )
        self._relays = relays

    def _note_the_lent(self, now: float) -> None:
        """One counts again once it has a tether."""
        root = self._roles.get(self.job.origin)
        for name, each in self._roles.items() if root and root.role != "free" else ():
            if root and each == RoleChanged(root.job, "free") and name not in self._lent:
                self._lent.add(name)
                self._truth.narrate(now, f"{name} steps out of the chain")
            elif each.parent:
                self._lent.discard(name)


def _count_parts(links: dict[int, list[int]]) -> int:
    unseen, parts = set(links), 0
    while unseen:
        parts += 1
        frontier = [unseen.pop()]
        while frontier and unseen:
            reached = unseen.intersection(links[frontier.pop()])
            unseen -= reached
            frontier += reached
    return parts
