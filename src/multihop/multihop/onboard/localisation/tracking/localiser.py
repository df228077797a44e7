"""One robot's pose on the known map, from its odometry and its scans."""

import math
from collections.abc import Callable

from multihop.basics.geometry import Point, Pose
from multihop.basics.slices import Sliced
from multihop.basics.timers import Timers
from multihop.onboard.localisation.checks.odometry_check import Reading, are_close
from multihop.onboard.localisation.pose_finder import PoseFinder, doubt_of
from multihop.onboard.localisation.tracking.known_map import known_map_of
from multihop.onboard.localisation.tracking.map_search import Hypotheses
from multihop.onboard.localisation.tracking.relocaliser import Relocaliser
from multihop.onboard.localisation.tracking.tracker import Tracker
from multihop.onboard.localisation.uncertain_pose import (
    ORIGIN,
    UncertainPose,
    spread,
)
from multihop.world.body import Body
from multihop.world.scan import Scan
from multihop.world.world import World

_ROUGH = spread(0.3, 0.3)  # the doubt of a pose that a person gives
_MAPPED = spread(0.05, 0.02)  # and of one from the graph that the map was drawn from
_MOST_DOUBT = 5.0
_LEG_KEEPS_FOR, _STANDING = 3.0, 0.05
_FIRST_WAIT, _LONGEST_WAIT = 5.0, 60.0  # between the searches of a robot that is lost


class Localiser(PoseFinder):
    """Tracks the robot while it can, and searches the map for it when it is lost."""

    def __init__(
        self, world: World, body: Body, timers: Timers, on_change: Callable[[], None]
    ) -> None:
        super().__init__(body, timers, on_change)
        self._relocaliser: Relocaliser | None = None  # while it is lost
        self._tracked_to: Pose | None = None  # the odometry that the tracker's pose goes with
        self._leg: Point | None = None
        self._searched_at = self._search_at = -math.inf
        self._wait = _FIRST_WAIT
        self.use_map(world)

    def use_map(self, world: World) -> None:
        """It is then lost, though `pose` goes on from where it was."""
        self._known, self._work = known_map_of(world), None
        self._tracker = Tracker(self._known)
        self._lose()

    @property
    def is_lost(self) -> bool:
        return self._relocaliser is not None

    def tell(self, rough: Pose, *, is_exact: bool = False) -> None:
        self._work, self._turned_unseen = None, 0.0
        place = UncertainPose(rough, _MAPPED if is_exact else _ROUGH)
        self._track(place, self._reading.pose if self._reading else None)

    def move(self, reading: Reading) -> None:
        is_first = self._reading is None
        if not self._has_jumped(reading):
            return
        if self.is_lost or self.is_shaken:
            self._work = None
            self._lose()
        else:
            self.tell(self.pose)
            self.is_shaken = not is_first

    def take_leg(self) -> Point | None:
        leg, self._leg = self._leg, None
        if leg and self._timers.now > self._searched_at + _LEG_KEEPS_FOR:
            self.search_again()
            return None
        return leg

    def search_again(self) -> None:
        self._leg, self._search_at, self._wait = None, -math.inf, _FIRST_WAIT

    def _look(self, scan: Scan, mount: Pose, odometry: Pose, turn: float) -> Sliced[None]:
        if self._relocaliser:
            return self._look_for_itself(self._relocaliser, scan, mount, odometry)
        return self._follow(scan, mount, odometry, turn)

    def _follow(self, scan: Scan, mount: Pose, odometry: Pose, turn: float) -> Sliced[None]:
        taken_at, tracker = self._timers.now, self._tracker
        step = (self._tracked_to or odometry).locate(odometry)
        laps = round((turn - step.yaw) / math.tau)  # over which the wheels have erred too
        tracker.move(step._replace(yaw=step.yaw + laps * math.tau))
        suspicion = yield from tracker.see(scan, mount)
        self._adopt(tracker.belief, odometry)
        if self.doubt > _MOST_DOUBT:
            self._lose()
            return
        if suspicion:
            self.is_shaken = suspicion.is_shock
            if others := (yield from tracker.second_opinion(suspicion)):
                self._lose(others, odometry)
                return
        self.checked_at, self.is_shaken = taken_at, False

    def _look_for_itself(
        self, relocaliser: Relocaliser, scan: Scan, mount: Pose, odometry: Pose
    ) -> Sliced[None]:
        yield from relocaliser.follow(odometry, scan, mount)
        if self._timers.now < self._search_at:
            return
        self._search_at = self._timers.now + self._wait
        self._wait = min(2 * self._wait, _LONGEST_WAIT)
        yield from relocaliser.search(scan, mount)
        if relocaliser.hypotheses and (winner := relocaliser.hypotheses.winner):
            self._track(winner.place, odometry)
            return
        yield
        if self._reading and are_close(self._reading.pose, odometry, _STANDING):
            leg = relocaliser.next_leg(scan, mount, self._body.radius)
            self._leg = leg and self.pose.compose(Pose(*leg)).point
            self._searched_at = self._timers.now

    def _lose(self, others: Hypotheses | None = None, odometry: Pose | None = None) -> None:
        if others and others.winner:
            self._track(others.winner.place, odometry)
            return
        self._relocaliser, self.doubt, self.is_shaken = Relocaliser(self._known), math.inf, False
        self.search_again()

    def _track(self, place: UncertainPose, odometry: Pose | None) -> None:
        self._tracker.restart(place)
        self._relocaliser, self.is_shaken = None, False
        self._looked_at = -math.inf
        self._adopt(place, odometry)

    def _adopt(self, belief: UncertainPose, odometry: Pose | None) -> None:
        self._tracked_to = odometry
        self.correction = belief.pose.compose((odometry or ORIGIN).locate(ORIGIN))
        self.doubt = doubt_of(belief)
