"""What a console knows of the site: the team's members, the map, and its places."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import ndimage

from multihop.basics.geometry import Place, Point
from multihop.basics.wording import listed, place_name
from multihop.onboard.behaviours.site.site_state import Site
from multihop.onboard.behaviours.tasks.request import Step
from multihop.onboard.config import RobotConfig
from multihop.scenario.scenario import Scenario
from multihop.viewing.outline import cell_corners
from multihop.viewing.report import field_facts
from multihop.world.body import MODELS
from multihop.world.nav2_map import FREE, OCCUPIED, OccupancyGrid
from multihop.world.world import World
from multihop.world.zones import KeepOut

_SAME_PLACE = 0.05
_STEPS_NAMED = 4
_OPEN_PLANE = 1e5  # metres drawn in each direction when there is no map


@dataclass(frozen=True)
class TeamSetup:
    """The facts that change only with the site, by which a console names places and tasks."""

    config: RobotConfig  # of the robot that has the console
    title: str
    places: Mapping[str, Place]
    work: tuple[str, ...] = ()  # names to suggest
    is_simulated: bool = False
    out_of_service: tuple[str, ...] = ()
    retired: tuple[str, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario, config: RobotConfig, *, is_simulated: bool) -> Self:
        title, work = scenario.path.stem if scenario.path else "", sorted(scenario.work_names)
        return cls(config, title, scenario.places, tuple(work), is_simulated)

    def following(self, site: Site, world: World, keep_out: KeepOut | None) -> Self:
        return replace(
            self,
            config=replace(site.applied_to(self.config), world=world, keep_out=keep_out),
            places=site.places,
            out_of_service=site.out_of_service,
            retired=site.retired,
        )

    def name_of(self, point: Point) -> str:
        named = (n for n, at in self.places.items() if math.dist(at.point, point) < _SAME_PLACE)
        return next(named, place_name(Point(round(point.x, 2), round(point.y, 2))))

    def title_of(self, steps: Sequence[Step]) -> str:
        """A task's title, such as "Go to ward, photo, go to dock"."""
        deeds = [
            f"go to {self.name_of(step.go.point)}"
            if step.go
            else step.work or f"wait {step.seconds:g} s"
            for step in steps
        ]
        title = listed(deeds, _STEPS_NAMED) or "a task"
        return title if steps and steps[0].work else title[0].upper() + title[1:]

    def chain_title(self, scout: str, goal: Point) -> str:
        return f"Chain for {scout} to {self.name_of(goal)}"

    def facts(self) -> dict[str, Any]:
        world, floor = self.config.world, self.config.world.floor
        corners = np.array(floor.corners() if floor else [[-_OPEN_PLANE] * 2, [_OPEN_PLANE] * 2])
        if world.grid and not world.ground.is_empty:  # a scanned map has unknown ground all round
            corners = np.reshape(world.ground.bounds, (2, 2))
        low, high = corners.min(axis=0), corners.max(axis=0)
        margin = 0.02 * (high - low).max()
        (left, bottom), (right, top) = (low - margin).tolist(), (high + margin).tolist()
        return field_facts(self.config, (left, bottom, right, top)) | {
            "title": self.title or "multihop",
            "name": self.config.name,
            "isSimulated": self.is_simulated,
            "isOpen": floor is None,
            "isUnmapped": self.config.unmapped,
            "lacksMap": self.config.lacks_map,
            "places": [{"name": name, "at": place.point} for name, place in self.places.items()],
            "work": self.work,
            "retired": self.retired,
            "models": list(MODELS),
        }


def explored_ground(grid: OccupancyGrid) -> dict[str, Any]:
    """The free cells and the walls as rectangles, each a flat list of its corners' coordinates."""
    free = grid.cells == FREE
    # Only walls beside free cells are drawn, which leaves out the grid's frame.
    walls = (grid.cells == OCCUPIED) & ndimage.binary_dilation(free, iterations=2)
    return {
        name: np.round(cell_corners(grid, cells), 3).reshape(-1, 8).tolist()
        for name, cells in (("free", free), ("walls", walls))
    }
