"""What is in the way that the map does not show: teammates, and whatever is seen or felt."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from multihop.basics.geometry import Point, Pose, distance_to_line
from multihop.basics.recent import Recent
from multihop.onboard.context import Context
from multihop.onboard.motion.blind_spots import BlindSpots
from multihop.onboard.motion.passers_by import PassersBy
from multihop.onboard.motion.sighting import Sighting
from multihop.onboard.motion.traction import SlipCheck
from multihop.onboard.network.link.neighbours import Neighbour, NeighbourTable
from multihop.world.scan import PlacedScan, Scan
from multihop.world.surfaces import Places, as_points
from multihop.world.world import World

_NOTHING = np.empty(0, complex)
_RIM = np.exp(1j * np.linspace(0, math.tau, 16, endpoint=False))
_NEAR = 2.5
_SCAN_LIFETIME = 1.0
_FRESH_BEACONS = 1.5  # periods; a teammate may have moved since an older beacon
_CELL = 0.04
_ON_A_WALL = 0.05
_ONE_RAY, _AT_IT = 0.05, 0.15  # radians, and metres
_MEMORY, _MARKS_LAST = 20.0, 90.0
_BY_A_TEAMMATE = 0.35  # metres, since it has moved since its beacon


class Surroundings:
    """The obstacles near the robot now, and the unmapped ones that it lately planned round."""

    def __init__(self, context: Context, neighbours: NeighbourTable) -> None:
        self.on_mark: Callable[[Places], None] = lambda places: None
        self._context, self._neighbours = context, neighbours
        self.follow_team()
        self._scan: PlacedScan | None = None
        self._seen_at = -math.inf
        self._blind_spots = BlindSpots(context.config.body.radius)
        self._remembered: Recent[tuple[int, int], bool] = Recent(context.timers, _MEMORY)
        self._last_seen: Scan | None = None
        self._marks: list[tuple[Places, float]] = []  # on what was felt, with until when

    @cached_property
    def passers_by(self) -> PassersBy:
        return PassersBy(self._context, self._off_teammates)

    @cached_property
    def slip(self) -> SlipCheck:
        return SlipCheck(self._context, self._off_teammates)

    def follow_team(self) -> None:
        self._largest = max(body.radius for body in self._context.config.kinds_of_body)

    def see_from(self, scan: Scan, taken_at: Pose) -> None:
        """A scan may be placed again, by a better pose."""
        self.see(self._blind_spots.fill_in(scan, taken_at))
        if scan is not self._last_seen:
            self._last_seen, sighting = scan, Sighting(scan, taken_at, self._seen_at)
            self.passers_by.see(sighting)
            self.slip.see(sighting)

    def mark(self, places: Places) -> None:
        """For a while these count as obstacles, though no ray ends on them."""
        self._marks.append((places, self._context.timers.now + _MARKS_LAST))
        self.on_mark(places)

    def _marked(self) -> list[Places]:
        if self._marks:
            self._marks = [mark for mark in self._marks if mark[1] > self._context.timers.now]
        return [places for places, _ in self._marks]

    def _off_teammates(self, places: Places) -> Places:
        for _, centre, radius in self.bodies_within(math.inf):
            places = places[abs(places - complex(*centre)) > radius + _BY_A_TEAMMATE]
        return places

    def see(self, scan: PlacedScan) -> None:
        self._scan, self._seen_at = scan, self._context.timers.now

    def seen(self) -> NDArray[np.float64] | None:
        """Where the lidar's rays ended, or None if there is no fresh scan."""
        scan = self._fresh_scan()
        return as_points(scan.points(math.inf)) if scan else None

    def sight(self, bearings: NDArray[np.float64]) -> NDArray[np.float64]:
        """How far that scan looked along each bearing, which is 0 where the lidar is blind."""
        return self._scan.sight(bearings) if self._scan else np.zeros(len(bearings))

    def are_hidden(self, places: Places) -> NDArray[np.bool_]:
        """For each place, whether something that the lidar sees is at it or in front of it."""
        scan, here = self._fresh_scan(), complex(*self._context.pose.point)
        seen, ways = (scan.points(math.inf) if scan else _NOTHING) - here, places[:, None] - here
        is_in_line = abs(np.angle(seen * ways.conj())) < _ONE_RAY
        return np.asarray((is_in_line & (abs(seen) < abs(ways) + _AT_IT)).any(axis=1))

    def may_touch(self, way: Sequence[complex], margin: float) -> bool:
        """False only if nothing is known within `margin` of a short way that starts here."""
        scan, context = self._fresh_scan(), self._context
        if self._marks:
            return True
        if areas := context.config.keep_out:
            reach = margin + max(abs(place - complex(*context.pose.point)) for place in way)
            if len(areas.posts_within(reach, context.pose.point)):
                return True
        for teammate, radius in self.teammates(_NEAR / 2 + self._largest, has_lidar=bool(scan)):
            if distance_to_line(teammate, way) < margin + radius:
                return True
        return scan is not None and scan.may_touch(way, margin)

    def obstacles(self, within: float) -> Places:
        """Points on every known obstacle within that distance, and perhaps on some beyond it."""
        points, areas = self._sensed(within), self._context.config.keep_out
        if areas is None:
            return points
        return np.concatenate([points, areas.posts_within(within, self._context.pose.point)])

    def _sensed(self, within: float) -> Places:
        scan, context = self._fresh_scan(), self._context
        driven = context.config.body.max_speed * (context.timers.now - self._seen_at)
        points = scan.points(within + driven) if scan else _NOTHING
        teammates = self.teammates(within + self._largest, has_lidar=scan is not None)
        others = [_RIM * radius + place for place, radius in teammates] + self._marked()
        return np.concatenate([points, *others]) if others else points

    def unmapped_now(self, known: World, doubt: float = 0.0) -> NDArray[np.float64]:
        """Points on obstacles that are not `known` walls, allowing a pose error of `doubt`."""
        places = self._sensed(_NEAR)
        points = as_points(places[abs(places - complex(*self._context.pose.point)) < _NEAR])
        points = points[shapely.contains_xy(known.ground, *points.T)]
        return np.asarray(points[~known.surfaces.are_within(_ON_A_WALL + doubt, points)])

    def unmapped(self, known: World) -> NDArray[np.float64]:
        """Notes the unmapped obstacles and returns all recent ones, so that plans do not cycle."""
        doubt = self._context.pose_error if self._context.pose_doubt else 0.0
        for column, row in np.round(self.unmapped_now(known, doubt) / _CELL).astype(int).tolist():
            self._remembered.put((column, row), True)
        return self.noted()

    def noted(self) -> NDArray[np.float64]:
        cells = [(column * _CELL, row * _CELL) for (column, row), _ in self._remembered.items()]
        return np.array(cells).reshape(-1, 2)

    def forget(self) -> None:
        self._remembered = Recent(self._context.timers, _MEMORY)

    def start_afresh(self) -> None:
        """Forgets all that was placed by the pose, which has turned out to be wrong."""
        self.forget()
        self._blind_spots.forget()
        self.passers_by.forget()

    def standing_teammates(self) -> list[tuple[complex, float]]:
        """The centre and radius of each nearby teammate that is standing still."""
        return [
            (complex(*position), radius)
            for neighbour, position, radius in self.bodies_within(_NEAR)
            if math.dist(position, neighbour.earlier_position or position) < _CELL
        ]

    def _fresh_scan(self) -> PlacedScan | None:
        return self._scan if self._context.timers.now - self._seen_at < _SCAN_LIFETIME else None

    def teammates(self, within: float, *, has_lidar: bool = True) -> list[tuple[complex, float]]:
        """The centre and radius of each teammate within that distance."""
        if self._context.is_lost:
            return []
        bodies = self.bodies_within(within, _FRESH_BEACONS if has_lidar else math.inf)
        return [(complex(*position), radius) for _, position, radius in bodies]

    def bodies_within(
        self, within: float, periods: float = math.inf
    ) -> list[tuple[Neighbour, Point, float]]:
        """Each solid teammate that a beacon of the last `periods` puts there, with its radius."""
        context, here = self._context, self._context.pose[:2]
        oldest = context.timers.now - periods * context.config.link.beacon_period
        return [
            (neighbour, position, radius)
            for neighbour in self._neighbours.heard.values()
            if math.dist(here, position := neighbour.beacon.status.position) < within
            and neighbour.heard_at > oldest
            and not neighbour.beacon.status.is_lost
            and (radius := context.config.body_of(neighbour.number).radius)
        ]
