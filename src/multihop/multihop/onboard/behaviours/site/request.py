"""What an operator may change, and the checks that keep a bad edit from spreading."""

import math
from collections.abc import Iterable, Mapping

from multihop.basics.errors import InputError, RequestError, blaming, require, suggest
from multihop.basics.geometry import MAX_COORDINATE, Place, Point
from multihop.basics.wording import listed, place_name
from multihop.onboard.behaviours.site.edits import Item, Value
from multihop.onboard.behaviours.site.numbering import Numbering
from multihop.onboard.behaviours.site.packed_map import MOST_MAP_BYTES, PackedMap, unpack_map
from multihop.onboard.behaviours.site.site_state import Site
from multihop.onboard.config import MAX_CAPABILITIES, Member, Team, check_trackable
from multihop.world.body import MODELS, body_of
from multihop.world.docks import check_dock
from multihop.world.world import World

LONGEST_NAME = 100
MOST_PLACES, MOST_ROUNDS = 2000, 200


def new_member(
    site: Site,
    name: str,
    model: str | None = None,
    capabilities: Iterable[str] | None = None,
    max_speed: float | None = None,
    radius: float | None = None,
    at: Place | None = None,
) -> Member:
    """What is not given stays as it was, or for a new name is as for the team's first robot."""
    drivers = [each for each in site.members.values() if not each.body.is_station]
    like = site.ever_members.get(name) or next(iter(drivers), Member("burger", 0.0, 0.0))
    if name not in site.ever_members:
        like = like._replace(capabilities=(), at=None)
    if model not in (None, like.model):
        own = {each.model: each.body for each in drivers if each.model not in MODELS}
        body = body_of(model or "", None, None, own)
        like = like._replace(model=model or "", max_speed=body.max_speed, radius=body.radius)
    for setting, number, most in (("max_speed", max_speed, 1000), ("radius", radius, 2)):
        require(
            number is None or 0 < number <= most, setting, f"must be over 0, and at most {most}"
        )
    speed, size = max_speed or like.max_speed, radius or like.radius
    body = like._replace(max_speed=speed, radius=size).body
    return Member(
        like.model,
        body.max_speed,
        body.radius,
        like.capabilities if capabilities is None else tuple(dict.fromkeys(capabilities)),
        (*at.point, at.heading or 0.0) if at else like.at,
        like.finds_own_pose and not body.is_point,
    )


def check_edit(site: Site, world: World, editor: str, item: Item, value: Value) -> None:
    """Raises `InputError` unless the site would still be sound after this edit."""
    if isinstance(value, Member):
        _check_member(site, item.name, value)
    elif item.kind == "dock":
        _check_dock(site, world, item.name, value)
    elif item.kind == "keep_out":
        with blaming("keep_out"):
            _check_size(value)
    elif isinstance(value, Place):
        _check_place(site, world, item.name, value)
    elif isinstance(value, PackedMap):
        with blaming("map"):
            _check_map(site, world, value)
    elif item.kind == "round":
        _check_name(item.name, "name")
        if value and item.name not in site.rounds and len(site.rounds) >= MOST_ROUNDS:
            raise InputError(f"a site has at most {MOST_ROUNDS} repeating tasks")
    elif item.kind == "service":
        _check_service(site, editor, item.name, is_retiring=value == "retired")
    elif item.name not in site.places:
        raise InputError(f"unknown place {item.name!r}; {suggest(item.name, site.places)}")


def check_robot_name(name: str) -> None:
    if not (name and name.isprintable()):
        raise InputError(f"{name!r} cannot be a name")
    if name[0] in "=+-@":
        raise InputError(
            f"a name cannot start with {name[0]}, which a spreadsheet takes for a formula"
        )


def check_site_name(name: str) -> None:
    """That of a place or a dock."""
    _check_name(name, "name")
    require("=" not in name, "name", "a name cannot have = in it")


def _check_name(name: str, setting: str) -> None:
    require(len(name) <= LONGEST_NAME, setting, f"has at most {LONGEST_NAME} characters")
    require(name and name.isprintable(), setting, f"{name!r} cannot be a name")
    require(name == name.strip(), setting, f"{name!r} starts or ends with a space")


def _check_member(site: Site, name: str, member: Member) -> None:
    _check_name(name, "name")
    with blaming("name"):
        check_robot_name(name)
    require(name not in site.places, "name", f"{name} is a place's name")
    if (old := site.members.get(name)) and old.body.is_station != member.body.is_station:
        kind = "is a station" if old.body.is_station else "has wheels"
        raise RequestError("model", f"{name} {kind}, and no edit can change that")
    for capability in member.capabilities:
        _check_name(capability, "capabilities")
    if member.at:
        with blaming("at"):
            _check_bounds(*member.at)
    robots, capabilities, _ = site.numbering.followed_by(Numbering((name,), member.capabilities))
    is_no_worse = capabilities == site.numbering.capabilities
    Team(robots, capabilities[:MAX_CAPABILITIES] if is_no_worse else capabilities)  # its limits


def _check_service(site: Site, editor: str, name: str, *, is_retiring: bool) -> None:
    if name in site.retired and not is_retiring:
        raise InputError(f"{name} is retired; add it again first")
    if name not in site.members and name not in site.retired:
        raise InputError(f"no robot is named {name!r}; {suggest(name, site.members)}")
    if is_retiring and name == editor:
        raise InputError(f"{name} cannot retire itself")
    if not is_retiring and site.members[name].body.is_station:
        raise InputError(f"{name} is a station, which takes no tasks")


def _check_dock(site: Site, world: World, name: str, place: Value) -> None:
    if isinstance(place, Place):
        check_site_name(name)
        _check_bounds(*place.point, place.heading or 0.0)
        check_dock(place, world, {other: it for other, it in site.docks.items() if other != name})
    elif name not in site.docks:
        raise InputError(f"unknown dock {name!r}; {suggest(name, site.docks)}")


def _check_place(site: Site, world: World, name: str, place: Place) -> None:
    check_site_name(name)
    require(name not in site.numbering.robots, "name", f"{name} is a robot's name")
    _check_bounds(*place.point, place.heading or 0.0)
    if name not in site.places and len(site.places) >= MOST_PLACES:
        raise InputError(f"a site has at most {MOST_PLACES:,} places")
    if _off_the_floor({name: place}, world):
        raise InputError(
            f"{place_name(place.point)} is inside a wall, on unknown ground or outside the map"
        )


def _check_bounds(x: float, y: float, heading: float) -> None:
    if not (Point(x, y).is_in_bounds and math.isfinite(heading)):
        raise InputError(f"a place must be within {MAX_COORDINATE:g} m of the origin")


def _check_size(value: Value) -> None:
    if isinstance(value, PackedMap) and (size := len(value.data)) > MOST_MAP_BYTES:
        raise InputError(f"it packs into {size:,} bytes, and at most {MOST_MAP_BYTES:,} fit")


def _check_map(site: Site, before: World, floor: PackedMap) -> None:
    _check_size(floor)
    world = unpack_map(floor.data)
    if world.ground.is_empty:
        raise InputError("it has no free floor")
    places = site.places | {f"the dock {name}": place for name, place in site.docks.items()}
    were_off = _off_the_floor(places, before)  # a fleet file may have such places
    if names := [name for name in _off_the_floor(places, world) if name not in were_off]:
        raise InputError(f"it has no floor under {listed(names)}; move or remove those first")
    for member in site.members.values():
        if member.finds_own_pose:
            check_trackable(world, member.body)


def _off_the_floor(places: Mapping[str, Place], world: World) -> list[str]:
    return [name for name, place in places.items() if world.clearance(place.point) < 0]
