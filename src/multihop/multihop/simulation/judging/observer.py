"""Whatever wants to follow a run from outside, in any host: a trace, a report, a recording."""

from collections.abc import Sequence
from typing import Any

from multihop.basics.geometry import Pose
from multihop.onboard.events import Event
from multihop.scenario.scenario_schema import Fault
from multihop.world.nav2_map import OccupancyGrid

POSE_RATE = 10

Result = dict[str, Any]


class Observer:
    def on_poses(self, now: float, poses: Sequence[Pose]) -> None:
        """The true ones, in the team's order, ten times a second."""

    def on_batteries(self, levels: Sequence[float]) -> None:
        """The true ones, which hold for the poses that follow."""

    def on_people(self, people: Sequence[tuple[complex, float]]) -> None:
        """The centre and radius of each, which hold for the poses that follow."""

    def on_doors(self, now: float, shut: Sequence[Sequence[complex]]) -> None:
        """The two ends of each door that is truly shut, ten times a second."""

    def on_frame(self, now: float, data: bytes) -> None:
        """As it is sent."""

    def on_event(self, now: float, robot: str, event: Event) -> None: ...

    def on_map(self, now: float, grid: OccupancyGrid) -> None:
        """An exploration's, after each move."""

    def on_fault(self, now: float, fault: Fault) -> None: ...

    def on_story(self, now: float, story: str) -> None: ...

    def on_end(self, result: Result) -> None: ...
