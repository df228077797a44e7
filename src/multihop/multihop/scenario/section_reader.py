"""Reads and checks the sections that scenario and fleet files have in common."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from multihop.basics.errors import InputError, RequestError, suggest
from multihop.basics.files.typed_yaml import Document
from multihop.onboard.behaviours.auction.bidder import check_cost_names
from multihop.onboard.behaviours.count.counter import check_roll_fits
from multihop.onboard.behaviours.site.request import check_robot_name, check_site_name
from multihop.onboard.config import check_trackable
from multihop.scenario import scenario_schema, user_code
from multihop.scenario.fleet_schema import FleetFile
from multihop.scenario.radio_section import RadioSettings
from multihop.scenario.scenario import Scenario, keep_out_of, speed_mask_of
from multihop.scenario.scenario_schema import ScenarioFile
from multihop.world.body import MODELS
from multihop.world.docks import check_dock

T = TypeVar("T")

_VALUE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_TOPIC = re.compile(r"[A-Za-z]\w*(/[A-Za-z]\w*)*", re.ASCII)
_MESSAGE_TYPE = re.compile(r"[a-z]\w*/msg/[A-Z]\w*", re.ASCII)
_MAX_TUNNELS = 255
_KINDS: dict[type, str] = {ScenarioFile: "a scenario", FleetFile: "a fleet file"}


class SectionReader:
    def __init__(self, source: Path | Mapping[str, object]) -> None:
        self._document = Document(source)

    def _read(self, layout: type[T], version: int) -> T:
        # A later version's keys would be reported as unknown, which would not be the cause.
        if (found := self._document.peek("version")) not in (None, str(version)):
            cause = f"this release reads {version}, not {found or 'nothing'}"
            raise self._document.error("version", cause)
        self._document.read_places("places")
        try:
            return self._document.read(layout)
        except InputError as error:
            raise InputError(f"{error}{self._mix_up(layout)}") from None

    def _mix_up(self, wanted: type) -> str:
        """Says so if the file is a sound one of the other kind."""
        other = FleetFile if wanted is ScenarioFile else ScenarioFile
        with suppress(InputError):
            self._document.read(other)
            return f" (this looks like {_KINDS[other]}, and {_KINDS[wanted]} is needed)"
        return ""

    @contextmanager
    def _blame(self, key: str) -> Iterator[None]:
        try:
            yield
        except RequestError as error:
            raise self._document.error(
                f"{key}.{error.setting}".lstrip("."), error.problem
            ) from None
        except InputError as error:
            raise self._document.error(key, str(error)) from None

    def _require(self, holds: object, key: str, cause: str) -> None:
        if not holds:
            raise self._document.error(key, cause)

    def _check_name(self, scenario: Scenario, name: str, key: str) -> None:
        with self._blame(key):
            scenario.team.number_of(name)

    def _world(self, world: scenario_schema.WorldSection) -> scenario_schema.WorldSection:
        is_grid = (world.map or "").lower().endswith(".map")
        self._require(is_grid or not world.scale, "world.scale", "is only for a Moving AI .map")
        if world.sdf is not None:
            cause = "needs `map` beside it, by which the robots plan and the radio is modelled"
            self._require(world.map, "world.sdf", cause)
            world = replace(world, sdf=str(self._document.beside(world.sdf).absolute()))
        if isinstance(mask := world.keep_out, str):
            world = replace(world, keep_out=str(self._document.beside(mask).absolute()))
        if speeds := world.speed_limit:
            world = replace(world, speed_limit=str(self._document.beside(speeds).absolute()))
        with self._blame("world.keep_out"):
            keep_out_of(world)
        with self._blame("world.speed_limit"):
            speed_mask_of(world)
        if world.map is None:
            return world
        self._require(not world.size and not world.walls, "world", "give a map, or size and walls")
        return replace(world, map=str(self._document.beside(world.map).absolute()))

    def _check_models(self, scenario: Scenario) -> None:
        for name in scenario.models:  # each is in a ROS parameter's name too
            key = f"models.{name}"
            self._require(name.lower() not in MODELS, key, "is the name of a built-in model")
            cause = "a name must be letters, digits and single underscores"
            self._require(_VALUE_NAME.fullmatch(name), key, cause)
        with self._blame("robot"):
            scenario.body  # noqa: B018 - checks the section

    def _check_bodies(
        self,
        scenario: Scenario,
        robots: Sequence[scenario_schema.RobotEntry],
        key: Callable[[int, str], str] = lambda index, _: f"robots[{index}]",
    ) -> None:
        for index, robot in enumerate(robots):
            with self._blame(key(index, "")):
                scenario.body_for(robot)

    def _check_tracking(self, scenario: Scenario, key: str) -> None:
        """That the robots can find their own poses, if they are to."""
        bodies = {scenario.body_for(r) for r in scenario.robots if scenario.finds_own_pose(r)}
        with self._blame(key):
            for body in bodies:
                check_trackable(scenario.building, body)

    def _check_rates(self, radio: RadioSettings) -> None:
        if slow := radio.broadcast_capacity:
            cause = "needs a `capacity` that is no lower, which is the rate of addressed frames"
            self._require(slow <= (radio.capacity or 0), "radio.broadcast_capacity", cause)

    def _with_trace(self, radio: RadioSettings) -> RadioSettings:
        if radio.trace is not None:
            self._require(radio.trace, "radio.trace", "must name a file")
            radio = replace(radio, trace=str(self._document.beside(radio.trace).absolute()))
            with self._blame("radio.trace"):
                radio.measurements  # noqa: B018 - reads the file
        return radio

    def _check_trace(self, scenario: Scenario) -> None:
        if scenario.radio.trace and len(scenario.untraced) == len(scenario.robots):
            named = sorted({row.src for row in scenario.radio.measurements})
            hint = suggest(scenario.robots[0].name, named[:20])
            raise self._document.error("radio.trace", f"names no robot of the team; {hint}")

    def _auction(self, auction: scenario_schema.AuctionSection) -> scenario_schema.AuctionSection:
        with self._blame("auction.costs"):
            check_cost_names(auction.costs)
        return replace(
            auction, costs=self._code("auction.costs", auction.costs, user_code.load_cost)
        )

    def _protocols(self, given: dict[str, str]) -> dict[str, str]:
        return self._code("protocols", given, user_code.load_protocol)

    def _code(
        self, key: str, given: dict[str, str], load: Callable[[str], object]
    ) -> dict[str, str]:
        folder = self._document.path.parent
        sources = {name: user_code.relative_to(folder, text) for name, text in given.items()}
        for name, source in sources.items():
            self._require("=" not in name, f"{key}.{name}", "a name cannot have = in it")
            with self._blame(f"{key}.{name}"):
                load(source)
        return sources

    def _check_tunnels(self, scenario: Scenario) -> None:
        count = len(scenario.tunnel_settings)
        self._require(count <= _MAX_TUNNELS, "tunnels", f"at most {_MAX_TUNNELS}, one a receiver")
        seen = set()
        for index, tunnel in enumerate(scenario.tunnels):
            key = f"tunnels[{index}]"
            self._check_name(scenario, tunnel.from_, f"{key}.from")
            self._require(tunnel.receivers, f"{key}.to", "needs at least one robot")
            for receiver in tunnel.receivers:
                self._check_name(scenario, receiver, f"{key}.to")
                ends = tunnel.topic, tunnel.from_, receiver
                self._require(ends not in seen, key, "repeats an earlier tunnel")
                seen.add(ends)
            valid = _TOPIC.fullmatch(tunnel.topic) and "__" not in tunnel.topic
            cause = (
                f"expected a topic within the robot's namespace, like scan, not {tunnel.topic!r}"
            )
            self._require(valid, f"{key}.topic", cause)
            cause = f"expected a type like sensor_msgs/msg/LaserScan, not {tunnel.type!r}"
            self._require(_MESSAGE_TYPE.fullmatch(tunnel.type), f"{key}.type", cause)

    def _check_robots(
        self, robots: Sequence[scenario_schema.RobotEntry], key: Callable[[int, str], str]
    ) -> None:
        """`key` says where a robot's field stands in the file."""
        self._require(robots, "robots", "needs at least one robot")
        names: set[str] = set()
        for index, robot in enumerate(robots):
            name, where = robot.name, key(index, "name")
            self._require(name not in names, where, f"two robots are named {name!r}")
            with self._blame(where):
                check_robot_name(name)
            names.add(name)
            for value in robot.values:  # each is a ROS topic too
                cause = f"{value!r} must be letters, digits and single underscores"
                self._require(_VALUE_NAME.fullmatch(value), key(index, "values"), cause)

    def _check_team(self, scenario: Scenario) -> None:
        with self._blame("robots"):
            scenario.team  # noqa: B018 - checks its limits
        if scenario.roll_call:
            with self._blame(""):
                check_roll_fits(len(scenario.robots), "roll_call")
        for name in scenario.places:
            self._require(name not in scenario.team.robots, f"places.{name}", "is a robot's name")
            self._require("=" not in name, f"places.{name}", "a name cannot have = in it")
        for index, (name, dock) in enumerate(docks := list(scenario.docks.items())):
            with self._blame(f"docks.{name}"):
                check_site_name(name)
                check_dock(dock, scenario.building, dict(docks[:index]))
        self._check_tunnels(scenario)
        self._check_trace(scenario)
