"""Follows a pose on the known map, and notices when the map stops bearing it out."""

import math
from typing import NamedTuple

import numpy as np

from multihop.basics.geometry import Pose
from multihop.basics.slices import Sliced
from multihop.onboard.localisation.point_map import PointMap
from multihop.onboard.localisation.scan_matcher import Match
from multihop.onboard.localisation.tracking.correction import aligned, corrected
from multihop.onboard.localisation.tracking.known_map import Fit, KnownMap
from multihop.onboard.localisation.tracking.map_search import (
    Hypotheses,
    Sweep,
    are_alike,
    search_map,
)
from multihop.onboard.localisation.tracking.pose_filter import PoseFilter
from multihop.onboard.localisation.tracking.wall_depth import WallDepth
from multihop.onboard.localisation.uncertain_pose import UncertainPose, spread
from multihop.world.scan import Scan

_MATCH_EVERY = 0.25  # metres; a radian counts as one
_POINTS = 150
_SLIP, _LONGEST_SLIP = spread(0.08, 0.08), spread(0.3, 0.3)
_WORSE = 0.04  # in misfit
_USUAL_MISFIT, _FORGOTTEN_IN_A_METRE = 0.04, 0.004
_LEAD, _LEAD_AFTER_A_SHOCK = 0.08, 0.025  # that another place needs, to be believed instead
_HOPELESS, _HOPELESS_AFTER_A_SHOCK = 0.4, 0.2
_GRAZING, _STILL_IN_SIGHT = 0.02, 0.4  # shares of the rays


class Suspicion(NamedTuple):
    """A scan that fits the map too badly to go unexplained."""

    sweep: Sweep
    fit: Fit
    is_shock: bool  # it came all at once, or with the first scan
    may_be_carried: bool


class Tracker:
    """Corrects odometry by matching scans to the map.

    A poor fit alone never makes a robot lost, since maps go out of date and people stand about.
    Some other place must explain the scan better, or the scan must contradict the map outright.
    """

    def __init__(self, known: KnownMap) -> None:
        self._known, self._filter, self._depth = known, PoseFilter(), WallDepth()
        self._chance = np.random.default_rng(0)
        self._unmatched = math.inf  # the motion since the last match
        self._fit: Fit | None = None
        self._excused = _USUAL_MISFIT

    @property
    def belief(self) -> UncertainPose:
        return self._filter.belief

    def restart(self, start: UncertainPose) -> None:
        """It keeps what it has learnt of the wheels and of the map."""
        self._filter.restart(start)
        self._unmatched, self._fit, self._excused = math.inf, None, _USUAL_MISFIT

    def move(self, step: Pose) -> None:
        if size := math.hypot(*step):
            self._filter.move(step)
            self._unmatched += size
            self._excused = max(_USUAL_MISFIT, self._excused - _FORGOTTEN_IN_A_METRE * size)

    def see(self, scan: Scan, mount: Pose) -> Sliced[Suspicion | None]:
        before = self._fit
        fit = self._known.fit(scan, self._filter.pose.compose(mount))
        if before is None or self._unmatched > _MATCH_EVERY or fit.misfit > before.misfit + _WORSE:
            fit = yield from self._match(scan, mount)
        self._fit = fit
        is_shock = _is_shock(before or Fit(sum(fit), 0.0, 0.0), fit)  # at first, all should agree
        if is_shock or fit.misfit > self._excused + _WORSE:
            return Suspicion(Sweep(scan, mount), fit, is_shock, is_shock and before is not None)
        return None

    def second_opinion(self, suspicion: Suspicion) -> Sliced[Hypotheses | None]:
        """None if the pose stands. Otherwise it is lost, and these are where it may be."""
        sweep, fit, is_shock, may_be_carried = suspicion
        others = yield from search_map(self._known, [sweep], PointMap.from_scan(*sweep))
        # Unless the robot may have been carried, a look-alike elsewhere is no reason to doubt.
        likeliest = others.ranked[:1] if may_be_carried else others.rivals
        if here := [each for each in likeliest if are_alike(each.place.pose, self._filter.pose)]:
            if here[0].fit.misfit < fit.misfit - _WORSE:  # its wheels slipped
                return others._replace(winner=here[0]._replace(place=self._slid_to(here[0].place)))
        elif _is_refuted(fit, others, is_shock=is_shock):
            return others
        self._excused = max(self._excused, fit.misfit)
        return None

    def _slid_to(self, found: UncertainPose) -> UncertainPose:
        """A slip is short, so the old pose still says what the scan leaves open."""
        belief, match = (
            self._filter.belief,
            Match(found.pose, np.asarray(np.linalg.inv(found.covariance), float), 1.0),
        )
        before = belief._replace(covariance=belief.covariance + _LONGEST_SLIP)
        return UncertainPose(match.settled_by(before).pose, match.covariance(before.covariance))

    def _match(self, scan: Scan, mount: Pose) -> Sliced[Fit]:
        self._unmatched, known, guess = 0.0, self._known, self._filter.belief
        points = self._depth.on_the_faces(PointMap.from_scan(scan, mount).at_most(_POINTS))
        belief = yield from corrected(known, guess, points, scan.points(mount), self._chance)
        fit = known.fit(scan, belief.pose.compose(mount))
        usual = min(self._fit.misfit, self._excused) if self._fit else math.inf
        if fit.misfit > usual + _WORSE:  # the wheels may have slipped
            yield
            wider = guess._replace(covariance=guess.covariance + _SLIP)
            retry = yield from aligned(known, wider, points)
            refit = known.fit(scan, retry.pose.compose(mount))
            if refit.misfit < usual + _WORSE / 2:
                self._filter.widen(_SLIP)
                belief, fit = retry, refit
        self._filter.correct(belief)
        self._depth.learn(known.walls, points, belief.pose)
        return fit


def _is_refuted(fit: Fit, others: Hypotheses, *, is_shock: bool) -> bool:
    if is_shock:
        hopeless, to_beat = _HOPELESS_AFTER_A_SHOCK, fit.misfit - _LEAD_AFTER_A_SHOCK
    elif fit.through < _GRAZING and fit.on_walls > _STILL_IN_SIGHT:
        return False  # it may face a shut door, which any bare wall would fit better
    else:
        hopeless, to_beat = _HOPELESS, min(fit.misfit - _LEAD, fit.misfit / 2)
    is_hopeless = fit.on_walls < 0.5 and fit.misfit > hopeless
    return is_hopeless or any(each.fit.misfit < to_beat for each in others.ranked)


def _is_shock(before: Fit, fit: Fit) -> bool:
    """Someone who steps up to the robot hides some of its walls, but not most, and opens none."""
    has_lost_its_walls = fit.stray > before.stray + 0.08 and fit.on_walls <= before.on_walls / 2
    sees_through = fit.through > before.through + 0.05 and fit.on_walls <= 0.92 * before.on_walls
    return has_lost_its_walls or sees_through
