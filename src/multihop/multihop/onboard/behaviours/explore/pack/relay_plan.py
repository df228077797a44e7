"""A fixed base's plan: which frontier comes next, and who stands where to link it to the base.

The posts stay while there are frontiers in their reach, which the other members share out. Then
they are laid again along the way to the nearest frontier that is left, moving as few as can be.
"""

import math
from functools import partial
from itertools import pairwise, takewhile

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point
from multihop.basics.slices import Sliced
from multihop.onboard.behaviours.explore.pack.frontiers import best_frontier
from multihop.onboard.behaviours.explore.pack.membership import Membership
from multihop.onboard.behaviours.explore.pack.messages import MOST_POSTS, Post
from multihop.onboard.behaviours.explore.pack.shared_map import Margins, afresh_if_grown
from multihop.onboard.wire.frame import point_as_sent
from multihop.world.surfaces import Places

_OUT_OF_REACH_WORTH = 0.15
_STRETCHES = (1.0, 1.3, 1.75)  # times the dependable range, tried until the relays suffice
_SPOTS_APART = 4  # cells
_SPOTS_IN_A_SLICE = 100
_ROOMY = 1.5  # times the cost of open floor; a relay is not to stand in a door
_AT_THE_BASE = 0.2
_SECOND_CHANCES = 2
_RULED_OUT = 1.5  # metres round a frontier


Plan = tuple[Point, tuple[Post, ...]]  # the focus, and the posts that lead to it


class RelayPlan:
    """Chooses each focus and its posts, and remembers the frontiers that are out of reach."""

    def __init__(self, pack: Membership) -> None:
        self.shared, self._pack = pack.shared, pack
        self._no_way = np.zeros(pack.shared.cells.shape, bool)
        self._too_far = self._no_way.copy()
        self._last_focus = pack.terms.home
        self._second_chances = _SECOND_CHANCES
        pack.shared.on_growth.append(self._grow)

    def _grow(self, margins: Margins) -> None:
        self._no_way, self._too_far = np.pad(self._no_way, margins), np.pad(self._too_far, margins)

    @property
    def is_short_of_relays(self) -> bool:
        return bool(self._too_far.any())

    def rule_out(self, frontier: Point) -> None:
        self._mark(self._no_way, frontier)

    @afresh_if_grown
    def next(self, members: list[int]) -> Sliced[Plan | None]:
        """The next plan, or None if these members can reach no frontier."""
        pack = self._pack
        for wide_only in True, False:
            if plan := (yield from self._plan(members, self._last_focus, wide_only=wide_only)):
                return plan
        self._too_far[:] = False  # the map may since have shown a shorter way
        if self._no_way.any() and self._second_chances:  # a teammate may have been in the way
            self._second_chances -= 1
            ruled_out, self._no_way = self._no_way, np.zeros_like(self._no_way)
            if plan := (yield from self._plan(members, self._last_focus, wide_only=True)):
                return plan
            self._no_way |= ruled_out
        # Members that began apart are on pieces of the map that do not join up yet.
        for start in [pack.roster.reports[member].position for member in members]:
            if plan := (yield from self._plan(members, start, wide_only=False)):
                return plan
        return None

    def _plan(self, members: list[int], start: Point, *, wide_only: bool) -> Sliced[Plan | None]:
        pack = self._pack
        old = list(takewhile(lambda post: post.member in members, pack.terms.posts))
        del old[len(members) - 1 :]
        anchors = [pack.terms.home, *(post.place for post in old)]
        too_far, most = self._too_far, min(len(members) - 1, MOST_POSTS)

        def weigh(places: Places) -> NDArray[np.float64]:
            cells = pack.shared.cells_at(places)
            worth = _OUT_OF_REACH_WORTH * ~too_far.take(cells)
            worth[pack.coverage.any_reaches(anchors, places)] = 1
            return np.asarray(worth * ~self._no_way.take(cells))

        search = partial(best_frontier, pack.floor, start, weigh, wide_only=wide_only)
        while way := (yield from search()).way:
            focus = point_as_sent(way[-1])
            is_reached = pack.coverage.any_reaches(anchors, np.array([complex(*focus)]))[0]
            places = anchors[1:] if is_reached else (yield from self._lay(anchors, focus, most))
            if places is not None:
                self._last_focus = focus
                return focus, self._assign(places, old, members)
            if too_far.item(pack.shared.cell_at(focus)):  # rounding put it just out of reach
                self.rule_out(focus)
            self._mark(too_far, focus)
        return None

    def _mark(self, grid: NDArray[np.bool_], frontier: Point) -> None:
        window, is_near = self._pack.shared.disk(frontier, _RULED_OUT)
        grid[window] |= is_near

    def _lay(self, old: list[Point], focus: Point, most: int) -> Sliced[list[Point] | None]:
        floor, shared = self._pack.floor, self._pack.shared
        flood, end, least = floor.flood_from(focus), 0, math.inf
        for band in flood.bands():  # to the base, or as near to it as the map has a way
            yield
            gaps = abs(shared.places_of(band) - complex(*old[0]))
            if gaps.min() < least:
                end, least = int(band[gaps.argmin()]), gaps.min()
            if least < _AT_THE_BASE:
                break
        cells = np.array(flood.way_to(end))[::_SPOTS_APART][::-1]
        spots, is_roomy = shared.places_of(cells), floor.costs.take(cells) <= _ROOMY
        for stretch in _STRETCHES:
            lines = []
            for kept in range(len(old), 0, -1):
                line = yield from self._extend(old[:kept], spots, is_roomy, stretch)
                lines += [self._pruned(line, stretch)[1:]] if line else []
            if lines and len(best := min(lines, key=len)) <= most:
                return best
        return None

    def _extend(
        self, line: list[Point], spots: Places, is_roomy: NDArray[np.bool_], stretch: float
    ) -> Sliced[list[Point] | None]:
        """Extends the line to the last spot, with each new post as far on as the last reaches."""
        done = -1
        while len(line) <= MOST_POSTS + 1:
            is_reached = np.zeros(len(spots), bool)
            for first in range(done + 1, len(spots), _SPOTS_IN_A_SLICE):
                some = slice(first, first + _SPOTS_IN_A_SLICE)
                is_reached[some] = self._pack.coverage.reaches(line[-1], spots[some], stretch)
                yield
            if is_reached[-1]:
                return line
            if not is_reached.any():
                return None
            good = is_reached & is_roomy
            done = int(np.flatnonzero(good if good.any() else is_reached)[-1])
            line = [*line, point_as_sent(Point(spots[done].real, spots[done].imag))]
        return None

    def _pruned(self, line: list[Point], stretch: float) -> list[Point]:
        """The line without the posts whose two neighbours reach each other."""
        kept = line[:1]
        for post, onward in pairwise(line[1:]):
            if not self._pack.coverage.reaches(kept[-1], np.array([complex(*onward)]), stretch)[0]:
                kept.append(post)
        return kept + line[1:][-1:]

    def _assign(self, places: list[Point], old: list[Post], members: list[int]) -> tuple[Post, ...]:
        """Members keep posts that stay. The rest go, from the base outward, to the nearest."""
        reports = self._pack.roster.reports
        holders = {post.place: post.member for post in old if post.place in places}
        free = [member for member in members if member not in holders.values()]
        for place in places:
            if place not in holders:
                holders[place] = min(free, key=lambda m: math.dist(reports[m].position, place))
                free.remove(holders[place])
        return tuple(Post(holders[place], place) for place in places)
