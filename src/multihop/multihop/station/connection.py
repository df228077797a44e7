"""A client's way to its station, and what every verb is written on."""

import math
import secrets
from collections.abc import Mapping, Sequence
from numbers import Real

from multihop.basics.errors import InputError, require, suggest
from multihop.basics.geometry import Place
from multihop.onboard.behaviours.site.site_keeper import SiteKeeper
from multihop.onboard.behaviours.site.site_state import Site
from multihop.onboard.config import Member, RobotConfig
from multihop.scenario.fleet import Fleet
from multihop.station.call_runner import CallRunner, StationError
from multihop.station.session import Invocation, R, Session, Waiting, query

PATIENCE = 10.0  # seconds for which a station may be unresponsive before a call fails


class Connection:
    """Takes calls to a station. Any thread may use it, and an interrupted call spoils no other."""

    def __init__(self) -> None:
        self.client = secrets.token_hex(8)  # under which the station keeps things for this client

    def call(self, invocation: Invocation[R]) -> R:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


class LocalConnection(Connection):
    """To a robot that another thread of this process runs, and that ends with this client."""

    def __init__(self, runner: CallRunner, patience: float = PATIENCE) -> None:
        super().__init__()
        self._runner, self._patience = runner, patience

    def call(self, invocation: Invocation[R]) -> R:
        return self._runner.call(invocation, self._patience)

    def close(self) -> None:
        self._runner.fail_all(StationError("the client was closed"))


class Caller:
    """The part of a `TeamClient` that its verbs share."""

    def __init__(
        self, connection: Connection, config: RobotConfig, fleet: Fleet | None = None
    ) -> None:
        self.name = config.name  # of the station
        self.config = config  # as the station's own file has it, whatever the site says
        self._connection, self._fleet = connection, fleet
        self._is_closed = False

    def site(self, *, wait: bool = True) -> Site:
        """The members, places and map. With `wait`, a new station first hears what has changed."""
        return self._call(_site(wait))

    @property
    def places(self) -> dict[str, Place]:
        """The site's, with any that this client's file has gained since the station started."""
        return self._call(_places(dict(self.config.places) if self._fleet else {}))

    @property
    def robots(self) -> tuple[str, ...]:
        """The names of the members that have wheels."""
        return tuple(name for name, it in self.site().members.items() if not it.body.is_station)

    def _places_for(self, *given: object) -> dict[str, Place]:
        """Only a place that is given by its name needs the site, and so may have to wait for it."""
        return self.places if any(isinstance(each, str) for each in given) else {}

    def _places_in(self, steps: object) -> dict[str, Place]:
        listed = steps if isinstance(steps, Sequence) else ()
        return self._places_for(*(it.get("go") for it in listed if isinstance(it, Mapping)))

    @property
    def now(self) -> float:
        """The team's clock, in seconds. Every timeout is measured on it."""
        return self._call(_sleep(0.0))

    def sleep(self, seconds: float) -> None:
        """Lets that much of the team's time pass."""
        self._call(_sleep(seconds_of(seconds, "seconds")))

    def _call(self, invocation: Invocation[R]) -> R:
        if self._is_closed:
            raise StationError("the client was closed")
        return self._connection.call(invocation)


def member_named(name: str, site: Site) -> Member:
    if name in site.retired:
        raise InputError(f"{name} is retired")
    if name not in site.members:
        raise InputError(f"no robot is named {name!r}; {suggest(name, site.members)}")
    return site.members[name]


def seconds_of(given: object, setting: str = "timeout") -> float:
    """A user's time limit, where None is none."""
    seconds = math.inf if given is None else float(given) if isinstance(given, Real) else math.nan
    require(seconds >= 0, setting, f"expected 0 seconds or more, not {given!r}")
    return seconds


@query
def _site(session: Session, wait: bool) -> Waiting[Site]:
    if wait:
        yield from session.wait_for_site()
    return session.robot.behaviour(SiteKeeper).site


@query
def _places(session: Session, in_file: dict[str, Place]) -> Waiting[dict[str, Place]]:
    yield from session.wait_for_site()
    at_boot, places = session.robot.behaviour(SiteKeeper).file.places, session.config.places
    unedited = {name: it for name, it in in_file.items() if places.get(name) == at_boot.get(name)}
    return {**places, **unedited}


@query
def _sleep(session: Session, seconds: float) -> Waiting[float]:
    yield from session.pause(seconds)
    return session.now
