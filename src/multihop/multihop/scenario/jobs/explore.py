"""`type: explore`: map unknown ground, as a chain or as a pack."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from multihop.basics.errors import require
from multihop.basics.files.typed_yaml import Length, NonNegative
from multihop.onboard.behaviours.explore.request import Explore
from multihop.scenario.exploration_files import ExplorationFiles
from multihop.scenario.jobs.entry import JobEntry, check_robot
from multihop.scenario.radio_section import RadioSettings

if TYPE_CHECKING:
    from multihop.scenario.scenario import Scenario


@dataclass(frozen=True)
class ExploreJob(JobEntry):
    base: str
    at: NonNegative = 0.0
    planner: str = Explore.planner
    cell: Length = Explore.cell
    max_steps: int = Explore.max_steps
    chain: tuple[str, ...] = ()
    home: bool = Explore.home
    checkpoint: str | None = None
    save_map: str | None = None
    type: Literal["explore"] = "explore"
    fixed_base: bool = Explore.fixed_base
    spread: bool = Explore.spread

    def request(self) -> Explore:
        options = self.planner, self.cell, self.max_steps, self.chain, self.home
        return Explore(*options, fixed_base=self.fixed_base, spread=self.spread)

    @property
    def origin(self) -> str:
        return self.base

    def completed(self, beside: Callable[[str], Path], radio: RadioSettings) -> Self:
        checkpoint, save_map = (
            name and str(beside(name).absolute()) for name in (self.checkpoint, self.save_map)
        )
        chain = self.chain or _line_from(self.base, radio.links or ())
        return replace(
            self,
            planner=self.planner.lower(),
            chain=chain,
            checkpoint=checkpoint,
            save_map=save_map,
        )

    def check(self, scenario: "Scenario") -> None:
        check_robot(scenario, "base", self.base)
        if self.planner == "pack":
            require(not self.checkpoint, "checkpoint", "is not for a pack")
            require(scenario.radio.links is None, "planner", "a pack needs free links")
        if self.save_map and scenario.world.map:
            saved, world = (
                Path(p).resolve().with_suffix("") for p in (self.save_map, scenario.world.map)
            )
            require(saved != world, "save_map", "would replace the world's own map")
        base = scenario.robots[scenario.team.number_of(self.base)]
        self.request().members(scenario.config_for(base))
        ExplorationFiles(self.checkpoint, self.save_map)


def _line_from(base: str, links: tuple[tuple[str, str], ...]) -> tuple[str, ...]:
    """The robots that fixed links string out from the base, if they are one line; else none."""
    line = [base]
    while len(onward := {n for pair in links if line[-1] in pair for n in pair} - set(line)) == 1:
        line += onward
    return () if onward else tuple(line[1:])
