"""Saves a site as a fleet file: the team's own file, with the site's members, places and map."""

import dataclasses
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from multihop.basics.errors import InputError
from multihop.basics.files.output import check_writable, replacing
from multihop.basics.files.typed_yaml import is_required
from multihop.basics.geometry import Place, Point
from multihop.basics.wording import listed
from multihop.onboard.behaviours.site.packed_map import (
    PackedMap,
    pack_map,
    unpack_keep_out,
    unpack_map,
    walls_of,
)
from multihop.onboard.behaviours.site.site_state import Site
from multihop.onboard.config import Member
from multihop.scenario.fleet import Fleet, is_fleet_file, load_fleet
from multihop.scenario.fleet_schema import VERSION, FleetFile, FleetRadio, FleetRobot, PoseSection
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import ModelEntry, RobotEntry, WorldSection
from multihop.world.body import MODELS
from multihop.world.nav2_map import OccupancyGrid, write_nav2_map
from multihop.world.zones import Polygons


def fleet_like(scenario: Scenario) -> Fleet:
    """A simulated team, as a start for a real one's file."""
    robots = tuple(FleetRobot(r.name, r.at, r.yaw, values=r.values) for r in scenario.robots)
    radio = FleetRadio(scenario.radio.range, ("wlan0",), key="team.key")
    pose = PoseSection(scenario.localisation.source or "odom")
    file = FleetFile(VERSION, robots, radio, scenario.robot, pose=pose, tunnels=scenario.tunnels)
    return Fleet(replace(file, models=scenario.models), scenario)


def write_fleet(
    path: Path, fleet: Fleet, site: Site, floor: PackedMap | None, keep_out: PackedMap | None = None
) -> list[str]:
    """Returns what the user should know of the new file. A new map is written beside it."""
    check_writable(path)
    old = fleet.scenario.path
    if old and path.exists() and path.samefile(old):
        raise InputError(f"{path}: is the team's own file, whose comments would be lost")
    if path.exists() and not (path.is_file() and _is_fleet_file(path)):
        raise InputError(f"{path}: exists, and is not a fleet file; choose another name")
    file = _with_paths_for(path.absolute().parent, fleet)
    tunnelled = {name for tunnel in file.tunnels for name in (tunnel.from_, *tunnel.receivers)}
    entries = {robot.name: robot for robot in file.robots}
    widest_first = sorted(site.members.values(), key=lambda it: -it.radius)  # none may be narrower
    own = {it.model: ModelEntry(it.radius, it.max_speed) for it in widest_first}
    models = {name: model for name, model in own.items() if name not in MODELS} | file.models
    scenario = replace(fleet.scenario, models=models)
    robots = [
        _entry_for(member, entries.get(name, FleetRobot(name)), scenario)
        if (member := site.members.get(name))
        else entries[name]
        for name in site.numbering.robots
        if name in site.members or name in tunnelled
    ]
    world = _world_for(path, file.world, fleet.scenario, floor)
    world = replace(
        world, keep_out=_keep_out_for(path, keep_out), speed_limit=file.world.speed_limit
    )
    file = replace(file, robots=tuple(robots), models=models, world=world)
    file = replace(file, places=site.places, docks=site.docks)
    with replacing(path) as out:
        yaml.safe_dump(
            _plain(file), out, default_flow_style=None, sort_keys=False, allow_unicode=True
        )
    return _notes_on(path, site, sorted(tunnelled.intersection(site.retired)))


def _is_fleet_file(path: Path) -> bool:
    with suppress(InputError):
        return is_fleet_file(path)
    return False


def _notes_on(path: Path, site: Site, kept: list[str]) -> list[str]:
    notes = [f"{listed(kept)} stays in it though retired, since a tunnel names it"] if kept else []
    if site.out_of_service:
        notes.append(
            f"a fleet file cannot say that {listed(site.out_of_service)} is out of service"
        )
    if site.rounds:
        notes.append(f"a fleet file cannot hold the repeating tasks: {listed(sorted(site.rounds))}")
    try:
        load_fleet(path)
    except InputError as error:
        notes.append(f"it is not ready for use: {error}")
    return notes


def _with_paths_for(folder: Path, fleet: Fleet) -> FleetFile:
    """Paths stay as they were written if the new file is beside the old, and else are absolute."""
    file, scenario = fleet.file, fleet.scenario
    if scenario.path and folder.samefile(scenario.path.absolute().parent):
        key = Path(file.radio.key or "")
        nearby = key.relative_to(folder) if key.is_relative_to(folder) else key
        return replace(file, radio=replace(file.radio, key=file.radio.key and str(nearby)))
    radio = replace(file.radio, trace=file.radio.trace and scenario.radio.trace)
    world = replace(scenario.world, clutter=(), doors={}, people=0)
    return replace(
        file, radio=radio, world=world, auction=scenario.auction, protocols=scenario.protocols
    )


def _entry_for(member: Member, entry: FleetRobot, scenario: Scenario) -> FleetRobot:
    is_usual = member.model == scenario.robot.model
    usual = scenario.body_for(RobotEntry(entry.name, Point(0, 0), model=member.model))
    if member.at:
        entry = replace(entry, at=Point(*member.at[:2]), yaw=member.at[2])
    return replace(
        entry,
        capabilities=member.capabilities,
        model=None if is_usual else member.model,
        max_speed=None if member.max_speed == usual.max_speed else member.max_speed,
        radius=None if member.radius == usual.radius else member.radius,
    )


def _world_for(
    path: Path, section: WorldSection, scenario: Scenario, floor: PackedMap | None
) -> WorldSection:
    if floor is None:
        return WorldSection(known=section.known)
    known = pack_map(scenario.known_world)
    if known and known.fingerprint == floor.fingerprint and section != WorldSection():
        return section
    world = unpack_map(floor.data)
    if world.grid is None:
        return WorldSection(**walls_of(world))
    write_nav2_map(map_file := path.with_name(f"map_{floor.fingerprint}.yaml"), world.grid)
    return WorldSection(map_file.name)


def _keep_out_for(path: Path, packed: PackedMap | None) -> str | Polygons:
    if packed is None:
        return ()
    if not isinstance(source := unpack_keep_out(packed.data).source, OccupancyGrid):
        return source
    write_nav2_map(mask := path.with_name(f"keep_out_{packed.fingerprint}.yaml"), source)
    return mask.name


def _plain(value: Any) -> Any:
    """As YAML would hold it, without the keys that have their defaults."""
    if dataclasses.is_dataclass(value):
        fields = [each for each in dataclasses.fields(value) if _is_stated(each, value)]
        return {each.name.rstrip("_"): _plain(getattr(value, each.name)) for each in fields}
    if isinstance(value, Place):
        return [*value.point] if value.heading is None else [*value.point, value.heading]
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return list(map(_plain, value))
    return float(value) if isinstance(value, float) else value


def _is_stated(field: "dataclasses.Field[Any]", record: Any) -> bool:
    value, factory = getattr(record, field.name), field.default_factory
    usual = field.default if factory is dataclasses.MISSING else factory()
    return is_required(field) or value != usual or type(value) is float is not type(usual)
