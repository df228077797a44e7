"""`multihop.connect`: a team to command from Python, whether it is real or simulated."""

from pathlib import Path
from typing import Self

from multihop.basics.errors import InputError, require
from multihop.scenario.fleet import Fleet, is_fleet_file, load_fleet
from multihop.scenario.fleet_writer import fleet_like
from multihop.scenario.load import load_scenario
from multihop.scenario.scenario import Scenario
from multihop.station.connection import PATIENCE
from multihop.station.remote import RemoteConnection, is_served
from multihop.station.sharing import simulation_address, station_address
from multihop.station.station import station_config
from multihop.station.verbs.mission_verbs import MissionVerbs
from multihop.station.verbs.order_verbs import OrderVerbs
from multihop.station.verbs.probe_verbs import ProbeVerbs
from multihop.station.verbs.round_verbs import RoundVerbs
from multihop.station.verbs.site_verbs import SiteVerbs
from multihop.station.verbs.status_verbs import StatusVerbs
from multihop.station.verbs.task_verbs import TaskVerbs
from multihop.station.verbs.tunnel_verbs import TunnelVerbs
from multihop.station.verbs.warning_verbs import WarningVerbs


class TeamClient(
    TaskVerbs,
    OrderVerbs,
    MissionVerbs,
    SiteVerbs,
    RoundVerbs,
    StatusVerbs,
    ProbeVerbs,
    TunnelVerbs,
    WarningVerbs,
):
    """A team, as one station hears it. Make one with `connect`.

    Any thread may call it, and Ctrl-C ends a wait, but not the job or the client.
    """

    def __repr__(self) -> str:
        robots = map(self.config.team.name_of, self.config.drivers)
        return f"<TeamClient at {self.name}, for {', '.join(robots)}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Leaves the team, whose tasks go on. A real station ends with its last client."""
        self._is_closed = True
        self._connection.close()


def connect(team: str | Path | Scenario, name: str | None = None) -> TeamClient:
    """Gives a client for a fleet file's real team, or for a scenario's simulated one.

    For a scenario's file it joins a `--console` run of that file, if there is one. Otherwise the
    simulation is the client's own. `name` is the station's, and is needed if a fleet has several.
    """
    if isinstance(team, Scenario):
        return _simulating(team, name)
    require(isinstance(team, str | Path), "team", "expected a file's name, or a Scenario")
    if not (is_served(simulation_address(Path(team))) or is_fleet_file(Path(team))):
        return _simulating(load_scenario(team), name)
    client = running_team(Path(team), name)
    client._log_warnings()  # it also starts the station, so that any fault is raised here
    return client


def running_team(path: Path, name: str | None) -> TeamClient:
    """A client for a fleet, or for a `--console` run. It connects only at its first call."""
    if not is_served(address := simulation_address(path)):
        try:
            return real_team(load_fleet(path), name)
        except InputError as error:
            if is_fleet_file(path):
                raise
            raise InputError(_why_not_running(path, error)) from None
    scenario = load_scenario(path)
    config = scenario.config_for(scenario.vantage)
    require(name in (None, config.name), "name", f"the running simulation's is {config.name}")
    return TeamClient(RemoteConnection(address, config.name, None), config, fleet_like(scenario))


def _why_not_running(path: Path, as_a_fleet: InputError) -> str:
    try:
        load_scenario(path)
    except InputError:
        return f"{as_a_fleet}. A scenario must be running, with --console"
    return f"{path} is a scenario that is not running; start it with `sim` or `up`, and --console"


def real_team(fleet: Fleet, name: str | None, patience: float = PATIENCE) -> TeamClient:
    config = station_config(fleet, name)
    address = station_address(fleet, config.name)
    connection = RemoteConnection(address, config.name, fleet.scenario.path, patience)
    return TeamClient(connection, config, fleet)


def _simulating(scenario: Scenario, name: str | None) -> TeamClient:
    from multihop.station.simulated_team import SimulatedTeam  # which a real station does without

    member = scenario.vantage if name is None else scenario.robots[scenario.team.number_of(name)]
    connection = SimulatedTeam(scenario, member.name)
    return TeamClient(connection, scenario.config_for(member), fleet_like(scenario))
