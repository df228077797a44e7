"""The site as it stands, and what a robot's configuration is under it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from multihop.basics.geometry import Place
from multihop.onboard.behaviours.site.edits import KEEP_OUT, MAP, Item, Schedule, Value
from multihop.onboard.behaviours.site.numbering import Numbering
from multihop.onboard.behaviours.site.packed_map import PackedMap, pack_keep_out, pack_map
from multihop.onboard.config import MAX_CAPABILITIES, MAX_VALUES, Member, RobotConfig, Team
from multihop.world.body import Body


@dataclass(frozen=True)
class Site:
    """The team's members, places and map, as one member has heard of them."""

    members: dict[str, Member]  # robots and stations, without those that are retired
    out_of_service: tuple[str, ...]
    retired: tuple[str, ...]
    places: dict[str, Place]
    map: str  # a fingerprint, which is empty for no map
    overruled: tuple[str, ...]  # in words: the edits that lost to one made at the same time
    unlike_file: tuple[str, ...]  # in words: where it differs from this member's fleet file
    numbering: Numbering
    ever_members: dict[str, Member]  # the retired too
    rounds: dict[str, Schedule]
    docks: dict[str, Place] = field(default_factory=dict)
    keep_out: str = ""  # a fingerprint, as the map's is

    def applied_to(self, file: RobotConfig) -> RobotConfig:
        """That robot's configuration with these members, places and docks. Its maps stay."""
        robots, capabilities, values = self.numbering
        team = Team(robots, capabilities[:MAX_CAPABILITIES], values[:MAX_VALUES], self.retired)
        bodies = tuple(self._body_of(name, file) for name in robots)
        own = self.members.get(file.name)
        is_slowed = own and own.max_speed < member_in(file, file.name).max_speed
        return replace(
            file,
            team=team,
            bodies=bodies if len(set(bodies)) > 1 else (),
            capabilities=own.capabilities if own else file.capabilities,
            speed_limit=own.max_speed if own and is_slowed else math.inf,
            members=self.members,
            places=self.places,
            docks=self.docks,
        )

    def _body_of(self, name: str, file: RobotConfig) -> Body:
        member = self.ever_members.get(name)
        if name in file.team and (name == file.name or member in (None, member_in(file, name))):
            return file.body if name == file.name else file.body_of(file.team.number_of(name))
        return member.body if member else RobotConfig.body  # until its entry has come


def site_of(
    values: Mapping[Item, Value],
    numbering: Numbering,
    overruled: tuple[str, ...] = (),
    unlike_file: tuple[str, ...] = (),
) -> Site:
    service = {name: values.get(Item("service", name)) for name in numbering.robots}
    described = ((name, values.get(Item("member", name))) for name in service)
    ever = {name: member for name, member in described if isinstance(member, Member)}
    places = {item: value for item, value in values.items() if isinstance(value, Place)}
    return Site(
        {name: member for name, member in ever.items() if service[name] != "retired"},
        tuple(name for name in service if service[name] == "out"),
        tuple(name for name in service if service[name] == "retired"),
        {item.name: place for item, place in places.items() if item.kind == "place"},
        fingerprint_of(values.get(MAP)),
        overruled,
        unlike_file,
        numbering,
        ever,
        {item.name: value for item, value in values.items() if isinstance(value, Schedule)},
        {item.name: place for item, place in places.items() if item.kind == "dock"},
        fingerprint_of(values.get(KEEP_OUT)),
    )


def fingerprint_of(value: Value) -> str:
    return value.fingerprint if isinstance(value, PackedMap) else ""


def values_in(file: RobotConfig) -> dict[Item, Value]:
    """The site as a robot's own file gives it."""
    values: dict[Item, Value] = {Item("member", n): member_in(file, n) for n in file.team.robots}
    values |= {Item("place", name): place for name, place in file.places.items()}
    values |= {Item("dock", name): place for name, place in file.docks.items()}
    values |= {KEEP_OUT: pack_keep_out(file.keep_out)} if file.keep_out else {}
    return values | ({MAP: floor} if (floor := pack_map(file.world)) else {})


def member_in(file: RobotConfig, name: str) -> Member:
    if (member := file.members.get(name)) is None:
        body = file.body_of(file.team.number_of(name))
        model = "station" if body.is_station else "point" if body.is_point else "own"
        member = Member(model, body.max_speed, body.radius)
    return member._replace(capabilities=tuple(file.capabilities)) if name == file.name else member
