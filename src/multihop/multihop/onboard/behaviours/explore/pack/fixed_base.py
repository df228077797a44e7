"""The work of a pack's base that stays put."""

import math
from collections.abc import Callable

import numpy as np

from multihop.basics.geometry import Point
from multihop.basics.slices import in_slices
from multihop.onboard.behaviours.explore.pack.frontiers import is_worth_seeing
from multihop.onboard.behaviours.explore.pack.membership import Membership
from multihop.onboard.behaviours.explore.pack.messages import Activity, PackPhase, Post
from multihop.onboard.behaviours.explore.pack.relay_plan import Plan, RelayPlan
from multihop.onboard.context import Context
from multihop.world.body import LIDAR_RANGE

_PLANS_EVERY = 4.0
_MISSING_AFTER = 90.0  # seconds of silence, after which it plans without a member
_HAS_COME_BY = 2.0  # metres from a post
_UNWANTED_FOR = 20.0  # seconds for which no scout sets out for the focus

Announce = Callable[[PackPhase, Point | None, tuple[Post, ...]], None]


class FixedBase:
    """Posts the relays, plans again when the posts are stale, and draws them in at the end."""

    def __init__(self, context: Context, pack: Membership, announce: Announce) -> None:
        self.relays = RelayPlan(pack)
        self.is_thinking = False
        self._timers, self._pack, self._announce = context.timers, pack, announce
        self._clock = context.duty_clock
        now = self._began_at = self._clock.now
        self._planned_at = self._wanted_at = self._drawn_in_at = now
        self._planned_from: tuple[int, list[int]] | None = None
        self._has_stopped = False

    @property
    def has_no_plan_left(self) -> bool:
        return self._pack.terms.phase == PackPhase.RETURNING and self._planned_from == self._basis()

    def stop_planning(self) -> None:
        self._has_stopped, self.is_thinking = True, False

    def call_home(self) -> None:
        if self._pack.terms.phase != PackPhase.RETURNING:
            self._drawn_in_at = self._clock.now
            self._announce(PackPhase.RETURNING, None, self._pack.terms.posts)

    def tick(self) -> None:
        if self.is_thinking:
            return
        if self._pack.terms.phase == PackPhase.RETURNING and self._pack.terms.posts:
            self._draw_in()
        is_stale = not self._has_stopped and self._is_plan_stale()
        if is_stale and self._clock.now >= self._planned_at + _PLANS_EVERY:
            self._plan()

    def _is_plan_stale(self) -> bool:
        terms, now = self._pack.terms, self._clock.now
        if not self._is_focus_ignored():
            self._wanted_at = now
        if terms.focus and now > self._wanted_at + _UNWANTED_FOR:
            self.relays.rule_out(terms.focus)  # the scouts' own maps show no way there
            return True
        if terms.focus and is_worth_seeing(self._pack.shared, terms.focus):
            return not {post.member for post in terms.posts} < set(self._able())
        return not self.has_no_plan_left

    def _is_focus_ignored(self) -> bool:
        """Whether no scout is heading for the focus, though it is in reach and one is idle."""
        roster, focus = self._pack.roster, self._pack.terms.focus
        goals = [r.goal for r in roster.others(Activity.SCOUTING) if roster.is_fresh(r.member)]
        if not focus or any(math.dist(goal, focus) < LIDAR_RANGE for goal in goals):
            return False
        return self._pack.are_posts_taken() and bool(roster.others(Activity.WAITING))

    def _plan(self) -> None:
        now = self._planned_at = self._wanted_at = self._clock.now

        def on_plan(plan: Plan | None) -> None:
            self.is_thinking = False
            if plan:
                self._announce(PackPhase.EXPLORING, *plan)
            elif len(self._pack.painter) or now > self._began_at + _MISSING_AFTER:
                self.call_home()

        self._planned_from, self.is_thinking = self._basis(), True
        if able := self._able():
            in_slices(self._timers, self.relays.next(able), on_plan, lambda: not self._has_stopped)
        else:
            on_plan(None)

    def _draw_in(self) -> None:
        """Frees the farthest relay once no robot needs it to stay linked."""
        pack, now, posts = self._pack, self._clock.now, self._pack.terms.posts
        others = set(self._able()) - {post.member for post in posts}
        places = np.array([complex(*pack.roster.reports[m].position) for m in others], complex)
        is_linked = pack.coverage.any_reaches(pack.anchors()[: len(posts)], places)
        is_linked |= abs(places - complex(*posts[-1].place)) < _HAS_COME_BY
        if is_linked.all() or now > self._drawn_in_at + _MISSING_AFTER:
            self._drawn_in_at = now
            self._announce(PackPhase.RETURNING, None, posts[:-1])

    def _able(self) -> list[int]:
        """The members that can be sent somewhere."""
        roster = self._pack.roster
        heard = [m for m in roster.members() if roster.age(m) < _MISSING_AFTER]
        fit = (m for m in heard if not roster.reports[m].is_spent)
        return [m for m in fit if roster.reports[m].activity != Activity.STUCK]

    def _basis(self) -> tuple[int, list[int]]:
        """All that a plan depends on."""
        return len(self._pack.painter), self._able()
