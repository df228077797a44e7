"""The end of a pack's job: the map is drawn and checked, and the whole team is given it."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from multihop.basics.causes import Cause, Trouble
from multihop.basics.errors import InputError
from multihop.basics.wording import listed
from multihop.onboard.behaviours.explore.events import ExploreEnded
from multihop.onboard.behaviours.explore.pack.membership import Membership
from multihop.onboard.behaviours.services import Services
from multihop.onboard.behaviours.site.site_keeper import SiteKeeper
from multihop.world.nav2_map import OccupancyGrid
from multihop.world.overlay import overlaid

if TYPE_CHECKING:
    from multihop.onboard.behaviours.explore.conclusion import Conclusion

_PATIENCE = 180.0  # seconds for the members to fetch the map


class Handover:
    """Makes a sound map the site's. One that contradicts itself fails the job, and is not used."""

    def __init__(self, services: Services, pack: Membership) -> None:
        self.grid: OccupancyGrid | None = None  # once it has been drawn
        self.failure: Trouble | None = None
        self._context, self._pack, self._site = (
            services.context,
            pack,
            services.behaviour(SiteKeeper),
        )
        self._conclusion: Conclusion | None = None
        self._warnings: list[str] = []
        self._is_site_map, self._drawn_at = False, math.inf

    @property
    def is_complete(self) -> bool:
        """A member leaves the pack when it has the new map, so tasks can follow at once."""
        waited = self._context.timers.now - self._drawn_at
        is_awaited = self._is_site_map and (self._laggards or self._has_old_map)
        return waited > _PATIENCE or (waited >= 0 and not is_awaited)

    def begin(self) -> None:
        from multihop.onboard.behaviours.explore.conclusion import conclude

        worker = self._pack.painter.worker
        worker.submit(conclude(worker.mapper, self._context.config.relay.pose_error), self._take)

    def added_to(self, ending: ExploreEnded) -> ExploreEnded:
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
        roster = self._pack.roster
        return [self._pack.terms.robots[m] for m in roster.members() if roster.is_fresh(m)]

    def _names(self, robots: list[int]) -> list[str]:
        return list(map(self._context.team.name_of, robots))

    def _take(self, conclusion: "Conclusion | None") -> None:
        self._conclusion, self._drawn_at = conclusion, self._context.timers.now
        if conclusion is None:
            return
        config, consistency = self._context.config, conclusion.consistency
        grid = overlaid(config.world, conclusion.grid) if consistency.is_sound else None
        extended = grid or (config.world.grid if consistency.is_sound else None)
        self.grid = extended if config.unmapped and extended else conclusion.grid
        if not consistency.is_sound:
            reason = f"the map contradicts itself, and is not used: {consistency.dispute}"
            if not any(member.finds_own_pose for member in config.members.values()):
                reason += ". Poses that drift need `source: lidar`"
            self.failure = Trouble(Cause.ROBOT_FAULT, reason)
        elif consistency.dispute:
            self._warnings.append(consistency.dispute)
        if grid:
            try:
                self._site.take_explored(grid)
                self._is_site_map = True
            except InputError as error:
                self._warnings.append(f"the team cannot use the map: {error}")
