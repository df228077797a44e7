"""Runs a robot on the pose that its own localiser finds, and drives it to look round when lost."""

import math

import numpy as np

from multihop.basics.errors import InputError
from multihop.basics.geometry import Pose, wrap_angle
from multihop.basics.problem import Problem
from multihop.basics.timers import Timer
from multihop.onboard.behaviours.explore.shared_graphs import SharedGraphs
from multihop.onboard.behaviours.services import Services
from multihop.onboard.config import check_trackable
from multihop.onboard.duties.faults import Faults
from multihop.onboard.localisation.checks.odometry_check import Reading
from multihop.onboard.localisation.mapping.mapping_localiser import MappingLocaliser
from multihop.onboard.localisation.pose_finder import PoseFinder
from multihop.onboard.localisation.tracking.known_map import known_map_of
from multihop.onboard.localisation.tracking.localiser import Localiser
from multihop.onboard.motion.driver import ARRIVAL_RADIUS
from multihop.world.scan import Scan
from multihop.world.world import World

_LOST = Problem(
    "it is lost: its scans fit no one place on the map",
    "Publish on initialpose where it stands, or carry it to a place that it can recognise.",
    halts=True,
)
_UNSURE = Problem(
    "it is unsure of its position, because its lidar sees too little of the map",
    "It will be sure again near a corner or a door.",
)
_UNTOLD = Problem(
    "it has no map, and has not been told where it stands",
    "Give it an `at` in the fleet file, or publish on initialpose.",
    halts=True,
)
_UNMERGED = Problem(
    "its own map has not merged with the team's",
    "Put it down where it sees the same walls as a teammate, and publish on initialpose.",
)
_SURE = 0.15  # the doubt of a pose that passes as it is between tracking and mapping
_JUMP_METRES, _JUMP_RADIANS = 0.2, 0.3
_MASKED_WITHIN, _MASK_SLACK = 4.0, 0.15
_MOST_LEGS, _TO_TURN = 10, 4.0
_BLANK = World.from_walls((1.0, 1.0))  # no scan is ever matched to it


class OwnPose:
    """Passes the localiser's pose, its doubt and its jumps to the rest of the robot."""

    def __init__(self, services: Services, faults: Faults, rough: Pose | None) -> None:
        self._context = services.context
        self._driver, self._duties, self._faults = services.driver, services.duties, faults
        self._wheels = faults.commitment.wheels
        self._lacks_map = ""  # why there is none to track on
        self._is_told = False  # it has been given a rough pose, and waits for a map
        self._graphs = services.behaviour(SharedGraphs)
        self._graphs.release()
        self.localiser = self._new_localiser()
        self._scan: tuple[Scan, Pose] | None = None  # with its lidar's pose, in odometry's frame
        self._legs, self._leg_timer = 0, Timer()
        self._driver.hazards.on_slip = self.tell
        services.on_new_map = self._graphs.on_switch = self._follow_map
        if rough:
            self.tell(rough)
        self._take_news()

    def _new_localiser(self) -> PoseFinder:
        """It maps while the robot works on a graph, and otherwise tracks it on the known map."""
        context, world = self._context, self._map()
        rest = context.config.body, context.timers, self._take_news
        if worker := self._graphs.worker:
            known, self._lacks_map = None if self._lacks_map else known_map_of(world), ""
            return MappingLocaliser(worker, known, *rest)
        return Localiser(world, *rest)

    def _map(self) -> World:
        config = self._context.config
        try:
            check_trackable(config.world, config.body)
        except InputError as error:
            self._lacks_map = f"it has no map to find itself on: {error}"
            return _BLANK
        self._lacks_map = ""
        return config.world

    def _follow_map(self) -> None:
        """It takes the new map to have the old one's frame, until its scans show otherwise."""
        old = self.localiser
        if isinstance(old, MappingLocaliser) and old.worker is self._graphs.worker:
            return
        rough, self._is_told = old.pose if self._is_told or not old.is_lost else None, False
        new = self.localiser = self._new_localiser()
        new.take_over_from(old)
        if rough and not self._lacks_map and type(new) is not type(old) and old.doubt < _SURE:
            new.tell(rough, is_exact=True)
        elif rough:
            self.tell(rough)
        self._take_news()

    @property
    def problem(self) -> Problem | None:
        if self._lacks_map:
            return Problem(self._lacks_map, "Bring it into reach of its team.", halts=True)
        localiser = self.localiser
        is_mapping = isinstance(localiser, MappingLocaliser)
        if localiser.is_lost:
            return _UNTOLD if is_mapping else _LOST
        if localiser.checked_at == -math.inf or localiser.doubt <= ARRIVAL_RADIUS:
            return None
        is_apart = isinstance(localiser, MappingLocaliser) and not localiser.is_merged
        return _UNMERGED if is_apart else _UNSURE

    def tell(self, rough: Pose) -> None:
        self.localiser.tell(rough)
        if self._lacks_map and isinstance(self.localiser, Localiser):
            self._is_told = True
            self.localiser.use_map(_BLANK)
        self._take_news()

    def move(self, reading: Reading) -> None:
        context, localiser, driver = self._context, self.localiser, self._driver
        localiser.move(reading)
        if localiser.is_lost and not context.is_lost:
            self._take_news()
        context.move_to(localiser.pose, context.timers.now)
        self._place_scan()
        if localiser.is_lost and self._may_look_round():
            self._look_round()
        elif self._wheels.order:
            self._end_leg()
        elif localiser.must_pause:
            driver.pause()
        elif not context.fault:
            driver.step()

    def see(self, scan: Scan, mount: Pose, odometry: Pose) -> None:
        self._scan = scan, odometry.compose(mount)
        is_driving = self._driver.order is not None
        if not self._lacks_map and self.localiser.wants_a_scan(is_driving=is_driving):
            self.localiser.see(self._without_teammates(*self._scan), mount, odometry)

    def _place_scan(self) -> None:
        if self._scan and (self._driver.order or self._context.config.protocols):
            scan, lidar = self._scan
            self._driver.surroundings.see_from(scan, self.localiser.correction.compose(lidar))

    def _without_teammates(self, scan: Scan, lidar: Pose) -> Scan:
        """The rays that end where a teammate says that it is tell nothing about the map."""
        localiser, is_mapping = self.localiser, self._graphs.worker is not None
        if is_mapping and localiser.doubt > ARRIVAL_RADIUS:  # its frame may not be theirs
            return scan
        # A map would keep what one lost beacon let through, so it goes by older ones too.
        within = math.inf if is_mapping else _MASKED_WITHIN
        teammates = self._driver.surroundings.teammates(within, has_lidar=not is_mapping)
        if not teammates:
            return scan
        places, ranges = scan.points(localiser.correction.compose(lidar)), scan.ranges.copy()
        rays, slack = np.flatnonzero(np.isfinite(ranges)), _MASK_SLACK + min(localiser.doubt, 1.0)
        for centre, radius in teammates:
            ranges[rays[abs(places - centre) < radius + slack]] = np.nan
        return scan._replace(ranges=ranges)

    def _take_news(self) -> None:
        context, localiser = self._context, self.localiser
        before, pose, was_lost = context.pose, localiser.pose, context.is_lost
        context.pose_doubt, context.pose_checked_at = localiser.doubt, localiser.checked_at
        if pose != before:
            context.move_to(pose, context.timers.now)
        if not localiser.is_lost:
            self._legs = 0
            self._leg_timer.cancel()
        problem = self.problem
        self._faults.report_from_localiser(problem.cause if problem and problem.halts else "")
        if (
            context.is_lost != was_lost
            or math.dist(before.point, pose.point) > _JUMP_METRES
            or abs(wrap_angle(pose.yaw - before.yaw)) > _JUMP_RADIANS
        ):
            context.tell_of_jump()
            self._place_scan()

    def _may_look_round(self) -> bool:
        """A robot that has not known its place since it was switched on may be on a bench."""
        return (
            self._duties.may_look_round
            and not self._lacks_map
            and self.localiser.checked_at > -math.inf
            and not (self._faults.of_host or self._context.config.holds_place)
        )

    def _look_round(self) -> None:
        if self._wheels.order:
            self._driver.step()
        elif self._legs < _MOST_LEGS and (goal := self.localiser.take_leg()):
            context, self._legs = self._context, self._legs + 1
            self._wheels.go_to(goal, lambda arrived: self._end_leg(), blind=True)
            takes = math.dist(context.pose.point, goal) / context.top_speed + _TO_TURN
            self._leg_timer = context.timers.after(takes, self._end_leg)

    def _end_leg(self) -> None:
        self._leg_timer.cancel()
        self._wheels.halt()
        self.localiser.search_again()
