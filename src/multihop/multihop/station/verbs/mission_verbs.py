"""Scouting and exploring. The station leads both, so they need it to stay on."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from multihop.basics.errors import InputError, blaming, require
from multihop.onboard.behaviours.explore.explorer import Explorer
from multihop.onboard.behaviours.explore.request import Explore
from multihop.onboard.behaviours.relay.chains import Chains
from multihop.onboard.behaviours.relay.request import Relay
from multihop.onboard.behaviours.tasks.plain_tasks import PlainPlace, read_place
from multihop.station.connection import Caller, member_named
from multihop.station.job_tracker import S
from multihop.station.session import Session, Waiting, action, nobody_heard, query
from multihop.station.verbs.job_handle import JobHandle
from multihop.station.verbs.mission_ends import MissionEnds
from multihop.station.verbs.mission_states import ChainState, ExplorationState
from multihop.world.nav2_map import OccupancyGrid, write_nav2_map

_TO_FETCH = 120.0  # seconds, for a new station to be sent a team's keyframes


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
    state = replace(state, job=session.robot.start(request, session.now).number)
    session.memory(MissionEnds).lead(state)
    return session.jobs.add(state)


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
