"""The scout leads the convoy through its waypoints, and says when the last in the file is to stay.

The convoy drives while any of its robots has a good link to a relay. The more robots it has, the
less likely are all their links to fade at once, so the less margin it needs.
"""

import math
from itertools import pairwise

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.events import WaypointEnded
from multihop.onboard.behaviours.relay.measured.bulletin import Bulletin
from multihop.onboard.behaviours.relay.measured.convoy import ALIVE, Convoy, Uplink
from multihop.onboard.behaviours.relay.measured.follower import AMPLE_IN_MOTION, SETTLES_AT
from multihop.onboard.behaviours.relay.measured.legwork import Legwork
from multihop.onboard.behaviours.relay.measured.margins import NO_LINK
from multihop.onboard.behaviours.relay.measured.messages import ConvoyState, Mission, Progress, Role
from multihop.onboard.behaviours.relay.measured.recruiting import Recruiter
from multihop.onboard.behaviours.relay.messages import Cause
from multihop.onboard.behaviours.relay.peers import patience_seconds
from multihop.onboard.context import Context
from multihop.onboard.wire.frame import NOBODY, Ticket
from multihop.world.path_planner import Planner

_NEEDED = (10.0, 9.0, 7.0, 5.5)  # dB, by the number of followers in the file
_COMFORTABLE, _LAST_RESORT = 13.0, 2.0
_CLOSED_UP, _IN_THE_FILE = 2.0, 5.0  # metres behind the one before
_NEAR_ENOUGH, _HEADWAY = 0.28, 0.3
_WITH_HELP_COMING = 8  # times the usual patience
# In beacon periods:
_WAITS_FOR_THE_FILE, _LISTENS_FOR, _REPORTS_EVERY = 40, 10, 8


class Scout:
    def __init__(
        self,
        context: Context,
        planner: Planner,
        convoy: Convoy,
        bulletin: Bulletin,
        legwork: Legwork,
    ) -> None:
        self._context, self._planner = context, planner
        self._convoy, self._bulletin, self._legwork = convoy, bulletin, legwork
        self._recruiter = Recruiter(context, planner, bulletin)
        self._progress: Progress | None = None
        self._goal: Point | None = None
        self._rank, self._to_stay = 0, NOBODY
        self._rest_until = self._headway_at = context.timers.now
        self._least_left = self._left_at_last_relay = math.inf
        self._rounds = self._waited = 0
        self._is_retreating = self._has_retreated = False

    def round(self, mission: Mission) -> ConvoyState:
        self._rounds += 1
        here, progress = self._context.pose.point, self._resume(mission)
        ahead = mission.waypoints[max(0, progress.done - mission.first) :]
        waypoint = ahead[0] if ahead and self._context.timers.now >= self._rest_until else None
        if waypoint and self._goal is None:
            self._goal = self._planner.nearest_reachable(here, waypoint)
        left = (self._goal and self._planner.distance(here, self._goal)) or 0.0
        way = self._legwork.places_ahead(self._goal) if self._goal else []
        uplink = self._convoy.uplink(
            None, redundant=mission.redundant, ample=AMPLE_IN_MOTION, way=way
        )
        file = self._file(left)
        is_linked = uplink.is_linked or any(state.is_linked for state in file.values())
        hindrance = self._lead(mission, uplink, file, left, is_linked)
        if waypoint:
            progress = self._review(mission, progress, waypoint, left, hindrance)
        start = self._convoy.position_of(uplink.robots[0]) if uplink.robots else here
        is_weak = uplink.margin < _COMFORTABLE and self._has_listened()
        serving = self._recruiter.serving(mission, start, self._goal, file, is_weak=is_weak)
        self._progress = progress._replace(
            distance_left=left, position=here, is_linked=is_linked, serving=serving
        )
        self._bulletin.post(self._progress, every=_REPORTS_EVERY)
        ranks = [state.rank for state in self._convoy.states(Role.RELAY).values()]
        self._rank = max([self._rank, *ranks])
        told = left, self._goal or here, self._to_stay, self._is_retreating
        return ConvoyState(
            mission.chain,
            Role.SCOUT,
            self._rank,
            False,
            is_linked,
            uplink.margin,
            uplink.robots,
            *told,
        )

    def _resume(self, mission: Mission) -> Progress:
        """After a reboot, the board knows how far it had got."""
        known = [
            p
            for p in (self._progress, self._bulletin.progress)
            if p and p.request == mission.request
        ]
        if self._progress is None or self._progress.request != mission.request:
            self._begin_waypoint()
        fresh = Progress(
            mission.request, mission.first, 0.0, Cause.NONE, 0.0, mission.base, False, ()
        )
        return max([*known, fresh], key=lambda progress: progress.done)

    def _begin_waypoint(self) -> None:
        self._goal, self._headway_at = None, self._context.timers.now
        self._least_left = self._left_at_last_relay = math.inf
        self._legwork.ended, self._has_retreated = None, False

    def _file(self, left: float) -> dict[int, ConvoyState]:
        """The followers that are with it, from the first to the last."""
        here, file = self._context.pose.point, {}
        for robot, state in sorted(
            self._convoy.states(Role.FOLLOWER).items(), key=lambda s: s[1].left
        ):
            is_near = math.dist(here, self._convoy.position_of(robot)) < _IN_THE_FILE / 2
            if is_near or left - _IN_THE_FILE < state.left < left + _IN_THE_FILE:
                file[robot], left = state, max(left, min(state.left, left + _IN_THE_FILE))
        return file

    def _lead(
        self,
        mission: Mission,
        uplink: Uplink,
        file: dict[int, ConvoyState],
        left: float,
        is_linked: bool,
    ) -> Cause:
        """Drives on, waits or retreats. It gives what is holding it up."""
        theirs = sorted((state.margin for state in file.values()), reverse=True)
        margin = max([uplink.margin_ahead, *theirs[mission.redundant :][:1]])
        is_settling = any(
            not state.is_settled for state in self._convoy.states(Role.RELAY).values()
        )
        is_help_coming = self._recruiter.is_help_coming(file)
        needed = self._needed(len(file), left, is_help_coming)
        if self._to_stay not in file:
            self._to_stay = NOBODY
        if (
            file
            and margin < needed
            and not is_settling
            and self._to_stay == NOBODY
            and self._has_listened()
        ):
            self._to_stay, self._left_at_last_relay = list(file)[-1], left
        if not (file or is_help_coming):  # it tries once what the map advises against
            margin = NO_LINK if self._has_retreated else uplink.margin
        has_faded = uplink.margin < ALIVE and not (file or is_settling) and self._has_listened()
        is_recovering = self._is_retreating and uplink.margin < SETTLES_AT and not is_settling
        self._is_retreating = has_faded or is_recovering
        self._has_retreated |= has_faded and self._legwork.is_advancing and not is_help_coming
        if self._is_retreating:
            self._legwork.back_up(mission.base)
        elif (
            self._goal is None
            or margin < needed
            or is_settling
            or not is_linked
            or self._is_strung_out(file, left)
        ):
            self._legwork.stand()
        else:
            self._legwork.head_for(self._goal, exactly=True)
            return Cause.BLOCKED
        return (
            Cause.FOLLOWERS_STUCK if file or is_help_coming or is_settling else Cause.OUT_OF_RELAYS
        )

    def _has_listened(self) -> bool:
        """At first, it has not yet heard the root's state, nor the followers'."""
        return self._rounds > _LISTENS_FOR

    def _needed(self, followers: int, left: float, is_help_coming: bool) -> float:
        """With robots to spare, it leaves one sooner."""
        if not (followers or is_help_coming):
            return _LAST_RESORT
        if self._left_at_last_relay == math.inf:
            self._left_at_last_relay = left
        if followers and left < followers * (self._left_at_last_relay - left) / 1.5:
            return _COMFORTABLE
        return _NEEDED[min(followers, len(_NEEDED) - 1)]

    def _is_strung_out(self, file: dict[int, ConvoyState], left: float) -> bool:
        lefts = [left, *(state.left for state in file.values() if state.left > left)]
        has_gap = any(b - a > _CLOSED_UP for a, b in pairwise(lefts))
        self._waited = self._waited + 1 if has_gap else 0
        return 0 < self._waited < _WAITS_FOR_THE_FILE

    def _review(
        self, mission: Mission, progress: Progress, waypoint: Point, left: float, hindrance: Cause
    ) -> Progress:
        """Ends the waypoint if the scout is there, or can get no nearer."""
        context, now = self._context, self._context.timers.now
        if left < self._least_left - _HEADWAY:
            self._least_left, self._headway_at = left, now
        patience = patience_seconds(context.config.link)
        patience *= 1 if hindrance == Cause.OUT_OF_RELAYS else _WITH_HELP_COMING
        gap = math.dist(context.pose.point, waypoint)
        is_there = self._legwork.ended == (self._goal, True)
        is_blocked = self._legwork.ended == (self._goal, False)
        if not (is_there or is_blocked or now > self._headway_at + patience):
            return progress
        reached = is_there and gap <= _NEAR_ENOUGH
        job = Ticket(mission.chain.origin, mission.request)
        context.events.append(WaypointEnded(job, progress.done, reached))
        if not reached and gap > progress.shortfall:
            progress = progress._replace(
                shortfall=gap, cause=Cause.NO_PATH if is_there else hindrance
            )
        self._rest_until = now + mission.pause
        self._begin_waypoint()
        self._headway_at = self._rest_until
        self._legwork.stand()
        return progress._replace(done=progress.done + 1)
