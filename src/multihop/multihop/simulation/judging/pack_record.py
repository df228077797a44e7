"""What a pack truly did: how much floor is on its map, who was linked, and who is home."""

import math
from typing import Any

import numpy as np
import shapely

from multihop.basics.causes import Cause, Trouble, joined
from multihop.basics.geometry import Point, spanning_tree
from multihop.basics.wording import counted
from multihop.onboard.behaviours.explore.events import ExploreEnded
from multihop.onboard.behaviours.explore.pack.membership import near_home
from multihop.scenario.jobs.explore import ExploreJob
from multihop.scenario.scenario import Scenario
from multihop.simulation.channel.propagation import Propagation
from multihop.simulation.judging.judge import GroundTruth
from multihop.simulation.judging.team_frame import TeamFrame
from multihop.world.nav2_map import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from multihop.world.overlay import cells_under, centres_of
from multihop.world.surfaces import Places, as_points

_LOOKS_EVERY = 1.0
_PARKING_SLACK = 0.5
_TRUE_WALL = 0.15  # metres from a true one
_FLOOR_SAMPLE, _LARGEST_FLOOR = 0.1, 250_000  # metres, and square metres; the open plane is larger


class PackRecord:
    def __init__(self, job: ExploreJob, truth: GroundTruth) -> None:
        self._grid: OccupancyGrid | None = None  # the coordinator's
        self._ending: ExploreEnded | None = None
        self._job, self._truth, scenario = job, truth, truth.scenario
        self._radio = Propagation(scenario.radio, scenario.true_world, scenario.team, scenario.seed)
        self._starts: dict[str, Point] = {}
        self._robots: tuple[str, ...] = ()
        self._looked_at = -math.inf
        self._looks = self._linked = 0
        self._longest_link = 0.0

    def see_map(self, grid: OccupancyGrid) -> None:
        self._grid = grid
        self._fit_frame()

    def end(self, ending: ExploreEnded) -> None:
        """Over ROS, the finished map may come before this or after."""
        self._ending = ending
        self._fit_frame()

    def _fit_frame(self) -> None:
        if self._truth.frame and self._grid and self._ending and self._ending.is_site_map:
            self._truth.frame.fit_to(self._grid, self._truth.scenario.true_world)

    def tick(self, now: float, robots: tuple[str, ...]) -> None:
        if now < self._looked_at + _LOOKS_EVERY - 1e-6:
            return
        truth, radio, team = self._truth, self._radio, self._truth.scenario.team
        self._starts = self._starts or {name: truth.position_of(name) for name in team.robots}
        self._looked_at, self._robots = now, robots
        alive = {team.number_of(n): truth.position_of(n) for n in robots if n not in truth.dead}
        if not alive:
            return
        radio.advance(now)
        for number, position in alive.items():
            radio.place(number, position)
        reached = list(radio.joined_to(team.number_of(self._job.base), alive))
        self._looks, self._linked = self._looks + len(alive) - 1, self._linked + len(reached) - 1
        places = list(alive.values())
        lengths = (math.dist(places[a], places[b]) for a, b in spanning_tree(places, 0))
        self._longest_link = max([self._longest_link, *lengths])

    def away_from_home(self, robots: tuple[str, ...]) -> Trouble | None:
        """If the job was to end at home, who truly is not."""
        truth, scenario = self._truth, self._truth.scenario
        if not (self._job.home and robots):
            return None
        asked = self._job.chain or scenario.team.robots
        near = near_home(map(scenario.body_named, {self._job.base, *asked}))
        near += _PARKING_SLACK + 2 * scenario.relay.pose_error
        gaps = {n: math.dist(truth.position_of(n), self._starts[self._job.base]) for n in robots}
        away = {name: gap for name, gap in gaps.items() if gap > near}
        return joined(
            [
                Trouble(Cause.ROBOT_FAULT, f"{n} is {gap:.1f} m from home", n)
                for n, gap in away.items()
            ]
        )

    def figures(self) -> dict[str, Any]:
        ending = self._ending
        return {
            "longest_link": round(self._longest_link, 4),
            **self._map_figures(),
            "linked": round(self._linked / self._looks, 4) if self._looks else 1.0,
            "why_missed": ending.why_missed if ending else "",
            "consistency": ending and ending.consistency,
            "unmerged": list(ending.unmerged) if ending else [],
            "is_site_map": bool(ending and ending.is_site_map),
        }

    def _map_figures(self) -> dict[str, float | None]:
        scenario, grid, frame = self._truth.scenario, self._grid, self._truth.frame or TeamFrame()
        drivers = [name for name in self._robots if scenario.body_named(name).radius]
        floor, walls = np.empty(0, np.int8), np.empty(0, bool)
        if grid:
            places = reachable_floor(scenario, {name: self._starts[name] for name in drivers})
            origin = frame.origin.compose(grid.origin)
            floor = cells_under(OccupancyGrid(grid.cells, grid.resolution, origin), places)
            places = frame.in_the_world(centres_of(grid, *np.nonzero(grid.cells == OCCUPIED)))
            walls = scenario.true_world.surfaces.are_within(_TRUE_WALL, as_points(places))
        shares = {"mapped": floor != UNKNOWN, "true_floor": floor == FREE, "true_walls": walls}
        return {key: round(float(it.mean()), 4) if len(it) else None for key, it in shares.items()}


def reachable_floor(scenario: Scenario, starts: dict[str, Point]) -> Places:
    """Evenly spaced places that the body of any of these robots could cover."""
    rooms = {}
    for name, start in starts.items():
        radius = scenario.body_named(name).radius
        if room := scenario.true_world.free_space(radius).room_at(start):
            rooms[room] = radius
    floor = shapely.union_all([r.polygon.buffer(size, quad_segs=3) for r, size in rooms.items()])
    if not 0 < floor.area < _LARGEST_FLOOR:
        return np.empty(0, complex)
    left, bottom, right, top = np.add(floor.bounds, _FLOOR_SAMPLE / 2)
    x, y = np.meshgrid(np.arange(left, right, _FLOOR_SAMPLE), np.arange(bottom, top, _FLOOR_SAMPLE))
    return np.asarray((x + 1j * y)[shapely.contains_xy(floor, x, y)])


def pack_summary(job: ExploreJob, figures: dict[str, Any], without: str) -> str:
    cells = counted(max(figures["visited_by_step"], default=0), "free cell")
    seen = cells if figures["mapped"] is None else f"{figures['mapped']:.1%} of the floor"
    story = f"{counted(len(figures['robots']), 'robot')}{without} mapped {seen}"
    story += f", linked to {job.base} {figures['linked']:.0%} of the time"
    if (consistency := figures.get("consistency")) is not None:
        story += f", {consistency:.0%} consistent"
    if missed := figures["out_of_reach"]:
        places = ", ".join(f"({x:.1f}, {y:.1f})" for x, y in missed[:4])
        story += f", and left {counted(len(missed), 'frontier')} because {figures['why_missed']}"
        story += f": {places}{', ...' * (len(missed) > 4)}"
    return story
