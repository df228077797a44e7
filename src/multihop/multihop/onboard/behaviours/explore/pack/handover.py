"""The end of a pack's job: the map is drawn and checked, and the whole team is given it."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from multihop.basics.causes import Cause, Trouble
from multihop.basics.errors import InputError
from multihop.basics.slices import in_slices
from multihop.basics.wording import listed
from multihop.onboard.behaviours.explore.events import ExploreEnded
from multihop.onboard.behaviours.explore.pack.membership import Membership
from multihop.onboard.behaviours.services import Services
from multihop.onboard.behaviours.site.site_keeper import SiteKeeper
from multihop.world.nav2_map import OccupancyGrid
from multihop.world.overlay import overlaid

if TYPE_CHECKING:
    from multihop.onboard.behaviours.explore.conclusion import Conclusion
    from multihop.onboard.localisation.mapping.consistency import Consistency

_PATIENCE = 180.0  # seconds for the members to fetch the map


class Handover:
    """Makes a sound map the site's. One that contradicts itself fails the job, and is not used."""

    def __init__(self, services: Services, pack: Membership) -> None:
        self.grid: OccupancyGrid | None = None  # once it has been drawn
        self.failure: Trouble | None = None
        self.doubt: Trouble | None = None  # about the map as it was at the last check
        self._context, self._pack, self._site = (
            services.context,
            pack,
            services.behaviour(SiteKeeper),
        )
        self._conclusion: Conclusion | None = None
        self._warnings: list[str] = []
        self._is_site_map = self._is_closed = False
        self._drawn_at = math.inf

    @property
    def is_drawn(self) -> bool:
        return self._drawn_at < math.inf

    @property
    def is_complete(self) -> bool:
        """A member leaves the pack when it has the new map, so tasks can follow at once."""
        roster = self._pack.roster
        waited = self._context.timers.now - self._drawn_at
        is_awaited = self._is_site_map and (
            self._has_old_map or any(map(roster.is_fresh, roster.members()))
        )
        return waited > _PATIENCE or (waited >= 0 and not is_awaited)

    def check_so_far(self) -> None:
        """Brings `doubt` up to date, in a while. Closing a loop may yet mend the map."""
        from multihop.onboard.localisation.mapping.consistency import consistency_of

        def take(consistency: "Consistency") -> None:
            self.doubt = self._contradiction(consistency)

        if (graph := self._pack.painter.worker.graph).keyframes:
            work = consistency_of(graph, self._context.config.relay.pose_error)
            in_slices(self._context.timers, work, take, lambda: not self._is_closed)

    def begin(self) -> None:
        from multihop.onboard.behaviours.explore.conclusion import conclude

        worker = self._pack.painter.worker
        worker.submit(conclude(worker.mapper, self._context.config.relay.pose_error), self._take)

    def close(self, ending: ExploreEnded) -> ExploreEnded:
        """Adds its findings to the job's end. A map that is still being drawn is not used."""
        self._is_closed = True
        if (conclusion := self._conclusion) is None:
            return ending
        warnings, unmerged = list(self._warnings), self._names(conclusion.unmerged)
        if unmerged:
            warnings.append(
                f"what {listed(unmerged)} saw never merged with the map, and is left out"
            )
        if self._is_site_map and self._laggards:
            warnings.append(f"the map has yet to reach {listed(self._names(self._laggards))}")
        return replace(
            ending,
            consistency=round(conclusion.consistency.share, 4),
            unmerged=tuple(unmerged),
            warnings=tuple(warnings),
            is_site_map=self._is_site_map,
        )

    @property
    def _has_old_map(self) -> bool:
        return self._context.config.world is self._pack.known_map

    @property
    def _laggards(self) -> list[int]:
        return [self._pack.terms.robots[member] for member in self._pack.roster.members()]

    def _names(self, robots: list[int]) -> list[str]:
        return list(map(self._context.team.name_of, robots))

    def _take(self, conclusion: "Conclusion | None") -> None:
        if self._is_closed:
            return
        self._conclusion, self._drawn_at = conclusion, self._context.timers.now
        if conclusion is None:
            return
        self.grid, self.failure = conclusion.grid, self._fault_in(conclusion)
        if self.failure:
            return
        config, known = self._context.config, self._context.config.world.as_grid
        self._warnings += filter(None, [conclusion.consistency.dispute])
        if any(each.finds_own_pose for each in config.members.values()):
            self._warnings += filter(None, [conclusion.consistency.caution])
        # A map has an edge, so none is given to a team that is on the open plane.
        grid = overlaid(known, self.grid) if known else self.grid if config.lacks_map else None
        if config.unmapped:  # so it has explored only what the site's map lacked
            self.grid = grid or known
        try:
            if grid:
                self._site.take_explored(grid)
                self._is_site_map = True
        except InputError as error:
            self._warnings.append(f"the team cannot use the map: {error}")

    def _contradiction(self, consistency: "Consistency") -> Trouble | None:
        if consistency.is_sound:
            return None
        reason = f"the map contradicts itself: {consistency.dispute}"
        if not any(each.finds_own_pose for each in self._context.config.members.values()):
            reason += ". Poses that drift need `source: lidar`"
        return Trouble(Cause.ROBOT_FAULT, reason)

    def _fault_in(self, conclusion: "Conclusion") -> Trouble | None:
        if contradiction := self._contradiction(conclusion.consistency):
            return contradiction
        drivers = self._pack.terms.robots[self._pack.terms.has_fixed_base :]
        if set(conclusion.unmerged).issuperset(r for r in drivers if self._pack.report_of(r)):
            reason = "no robot's map merged with the one that the team had begun, so none is used"
            return Trouble(Cause.ROBOT_FAULT, reason)
        return None
