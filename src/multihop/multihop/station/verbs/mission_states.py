"""How a relay chain and an exploration stand, at the station that leads them."""

from dataclasses import dataclass, replace
from typing import Self

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.explore.events import ExploreEnded, ExploreProgress
from multihop.onboard.behaviours.relay.chains import Chains
from multihop.onboard.behaviours.relay.events import RelayProgress
from multihop.onboard.events import Event
from multihop.onboard.robot import Robot
from multihop.station.job_tracker import JobState


@dataclass(frozen=True, kw_only=True)
class ChainState(JobState):
    """A relay chain is `waiting` while its robots are called, and `done` once its scout arrives."""

    first_events = (RelayProgress,)

    scout: str = ""
    goals: tuple[Point, ...] = ()
    relays: int = 0
    distance_left: float = 0.0  # to its next goal
    why_released: str = ""  # if that came after its job had ended

    def _after(self, event: Event, robot: Robot) -> Self:
        if isinstance(event, RelayProgress):
            state, relays = "waiting" if event.mustering else "begun", max(0, event.in_chain - 2)
            known = self if self.scout else self._with_its_scout(robot)
            return replace(known, state=state, relays=relays, distance_left=event.distance_left)
        return super()._after(event, robot)

    def _with_its_scout(self, robot: Robot) -> Self:
        """For a chain that a scenario or ROS asked for."""
        root = robot.behaviour(Chains).last_root
        for name, goals in root.request.leaders.items() if root else ():
            if name != self.asker:
                return replace(self, scout=name, goals=tuple(goals))
        return self


@dataclass(frozen=True, kw_only=True)
class ExplorationState(JobState):
    """An exploration is `waiting` until its robots have set off."""

    first_events = (ExploreProgress, ExploreEnded)

    members: tuple[str, ...] = ()
    steps: int = 0  # it rises as the map grows
    area: float = 0.0  # of floor that has been seen, in square metres
    # These are known once it has ended.
    missed: tuple[Point, ...] = ()  # the frontiers that it could not reach
    why_missed: str = ""
    consistency: float | None = None  # the share of keyframes that no other visit disputes
    unmerged: tuple[str, ...] = ()  # robots whose own maps never joined the team's
    warnings: tuple[str, ...] = ()
    is_site_map: bool = False

    def _after(self, event: Event, robot: Robot) -> Self:
        if isinstance(event, ExploreProgress):
            progress = replace(self, members=event.members, steps=event.steps, area=event.area)
            return replace(progress, state="begun")
        state = super()._after(event, robot)
        if not isinstance(event, ExploreEnded):
            return state
        names = "missed", "why_missed", "consistency", "unmerged", "warnings", "is_site_map"
        return replace(state, **{name: getattr(event, name) for name in names})
