"""Scouting and exploring. The station leads both, so they need it to stay on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from multihop.basics.errors import InputError, blaming, require
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.explore.events import ExploreEnded, ExploreProgress
from multihop.onboard.behaviours.explore.explorer import Explorer
from multihop.onboard.behaviours.explore.request import Explore
from multihop.onboard.behaviours.relay.chains import Chains
from multihop.onboard.behaviours.relay.events import RelayProgress
from multihop.onboard.behaviours.relay.request import Relay
from multihop.onboard.behaviours.tasks.plain_tasks import PlainPlace, read_place
from multihop.onboard.events import Event
from multihop.onboard.robot import Robot
from multihop.station.connection import Caller, member_named
from multihop.station.job_tracker import JobState, S
from multihop.station.session import Session, Waiting, action, nobody_heard, query
from multihop.station.verbs.job_handle import JobHandle
from multihop.world.nav2_map import OccupancyGrid, write_nav2_map

_TO_FETCH = 120.0  # seconds, for a new station to be sent a team's keyframes


@dataclass(frozen=True, kw_only=True)
class ChainState(JobState):
    """A relay chain is `waiting` while its robots are called, and `done` once its scout arrives."""

    first_events = (RelayProgress,)

    scout: str = ""
    goals: tuple[Point, ...] = ()
    relays: int = 0
    distance_left: float = 0.0  # to its next goal

    def _after(self, event: Event, robot: Robot) -> Self:
        if isinstance(event, RelayProgress):
            state, relays = "waiting" if event.mustering else "begun", max(0, event.in_chain - 2)
            return replace(self, state=state, relays=relays, distance_left=event.distance_left)
        return super()._after(event, robot)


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


class MissionVerbs(Caller):
    def scout(self, robot: str, place: PlainPlace, *onward: PlainPlace) -> JobHandle[ChainState]:
        """Sends that robot to the places in turn, with as many relays as keep it linked.

        The chain stands until `release`. Another call gives the same chain new goals.
        """
        site = self.site()
        with blaming("robot"):
            body = member_named(robot, site).body
        require(not body.is_station, "robot", f"{robot} is a station, and cannot drive")
        require(robot != self.name, "robot", f"{robot} is the chain's root, and stays put")
        require(robot not in site.out_of_service, "robot", f"{robot} is out of service")
        with blaming("place"):
            places = self._places_for(place, *onward)
            goals = tuple(read_place(each, places).point for each in (place, *onward))
        relay = Relay({self.name: (), robot: goals}, "measured", as_needed=True)
        state = ChainState(job=0, asker=self.name, state="waiting", scout=robot, goals=goals)
        return JobHandle(self, self._call(_lead(relay, state)))

    def release(self) -> None:
        """Frees the robots of the station's chain. Raises `InputError` if it has none."""
        self._call(_release())

    def explore(
        self,
        robots: Iterable[str] = (),
        *,
        spread: bool | None = None,
        max_steps: int = Explore.max_steps,
        afresh: bool = False,
    ) -> JobHandle[ExplorationState]:
        """Sends these robots, or all, to map the floor by lidar. A sound map becomes the site's.

        With `spread` they go out of the station's reach and then come home. Without, relays keep
        them linked to it. They spread by default in a building that had no map. Until
        there is one they go on from what they have seen, unless told to start `afresh`.
        """
        require(not isinstance(robots, str), "robots", "expected a list of names")
        require(isinstance(max_steps, int), "max_steps", "expected a whole number")
        spread = self.config.unmapped if spread is None else bool(spread)
        request = Explore("pack", max_steps=max_steps, chain=tuple(robots), fixed_base=not spread)
        state = ExplorationState(job=0, asker=self.name, state="waiting")
        return JobHandle(
            self,
            self._call(_lead(replace(request, spread=spread, home=spread, afresh=afresh), state)),
        )

    def explored_map(self, *, wait: bool = True) -> OccupancyGrid | None:
        """What the station's latest exploration has mapped so far.

        If it has led none, and the building had no map, this is what the team has made of it,
        which it must `wait` to draw.
        """
        return self._call(_explored_map(wait))

    def save_map(self, path: str | Path) -> None:
        """Writes the `explored_map` as a Nav2 map: this YAML file, and a picture beside it."""
        if (grid := self.explored_map()) is None:
            raise InputError(f"{self.name} has led no exploration, so there is no map to save")
        write_nav2_map(Path(path), grid)


@action
def _lead(session: Session, request: Relay | Explore, state: S) -> Waiting[S]:
    if not (yield from session.catch_up()):
        raise nobody_heard(so="the order was not given")
    return session.jobs.add(replace(state, job=session.robot.start(request, session.now).number))


@action
def _release(session: Session) -> None:
    if not session.robot.behaviour(Chains).release():
        raise InputError(f"{session.config.name} is the root of no chain")


@query
def _explored_map(session: Session, wait: bool) -> Waiting[OccupancyGrid | None]:
    explorer, drawn = session.robot.behaviour(Explorer), list[OccupancyGrid | None]()
    if (grid := explorer.grid()) or not (wait and session.config.unmapped):
        return grid
    yield from session.catch_up()
    yield from session.wait(lambda: not session.robot.is_catching_up, _TO_FETCH)
    explorer.draw_team_map(drawn.append)
    yield from session.wait(lambda: drawn, _TO_FETCH)
    return next(iter(drawn), None)
