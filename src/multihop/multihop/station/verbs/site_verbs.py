"""Changing the team's members, places, docks and maps while it runs."""

from collections.abc import Callable, Sequence
from pathlib import Path

from multihop.basics.errors import InputError, blaming, require
from multihop.onboard.behaviours.site.edits import KEEP_OUT, MAP, Item, Value
from multihop.onboard.behaviours.site.packed_map import (
    PackedMap,
    pack_keep_out,
    pack_map,
    unpack_keep_out,
    unpack_map,
)
from multihop.onboard.behaviours.site.request import new_member
from multihop.onboard.behaviours.site.site_keeper import SiteKeeper
from multihop.onboard.behaviours.tasks.plain_tasks import (
    PlainPlace,
    read_names,
    read_number,
    read_place,
    read_text,
)
from multihop.onboard.config import Member
from multihop.scenario.fleet import Fleet
from multihop.scenario.fleet_writer import write_fleet
from multihop.scenario.scenario import known_world
from multihop.scenario.scenario_schema import WorldSection
from multihop.station.call_runner import StationError
from multihop.station.connection import Caller
from multihop.station.session import Session, Waiting, action, query
from multihop.world.world import World
from multihop.world.zones import KeepOut


class SiteVerbs(Caller):
    """Each edit raises `InputError` if it is bad. It returns whether a robot has been told of it.

    If none is in reach, the edit waits on the station's disk until one is.
    """

    def add_robot(
        self,
        name: str,
        *,
        model: str | None = None,
        capabilities: Sequence[str] | None = None,
        max_speed: float | None = None,
        radius: float | None = None,
        at: PlainPlace | None = None,
    ) -> bool:
        """Adds a robot or a station, brings back a retired one, or changes what is given."""
        site, name = self.site(), read_text(name, "name")
        with blaming("at"):
            start = None if at is None else read_place(at, self._places_for(at))
        member = new_member(
            site,
            name,
            None if model is None else read_text(model, "model"),
            None if capabilities is None else read_names(capabilities, "capabilities"),
            None if max_speed is None else read_number(max_speed, "max_speed"),
            None if radius is None else read_number(radius, "radius"),
            start,
        )
        if self._fleet and (own := self._fleet.file.models.get(member.model)):
            cause = f"a {member.model} needs at least {own.radius:g}"
            require(member.radius >= own.radius, "radius", cause)
        if self._fleet and not self.config.has_team_file:  # a simulation knows where all stand
            _check_start(member, self._fleet, is_new=name not in site.ever_members)
        return self._call(_edit(Item("member", name), member))

    def retire(self, robot: str) -> bool:
        """The team no longer waits for it, lists it, or gives it work."""
        return self._call(_edit(Item("service", read_text(robot, "robot")), "retired"))

    def take_out_of_service(self, robot: str) -> bool:
        """It hands back its work and takes no more. It still relays, and comes when called."""
        return self._call(_edit(Item("service", read_text(robot, "robot")), "out"))

    def put_in_service(self, robot: str) -> bool:
        return self._call(_edit(Item("service", read_text(robot, "robot")), "in"))

    def set_place(self, name: str, place: PlainPlace) -> bool:
        """Adds a place, or moves it. Tasks that were already given go where it was."""
        return self._put(Item("place", read_text(name, "name")), place)

    def remove_place(self, name: str) -> bool:
        return self._call(_edit(Item("place", read_text(name, "name")), None))

    def set_dock(self, name: str, place: PlainPlace) -> bool:
        """Adds a dock, or moves it. The place is where a robot stands as it charges."""
        return self._put(Item("dock", read_text(name, "name")), place)

    def remove_dock(self, name: str) -> bool:
        return self._call(_edit(Item("dock", read_text(name, "name")), None))

    def set_keep_out(self, areas: str | Path | Sequence[Sequence[PlainPlace]]) -> bool:
        """Replaces them all, by a Nav2 mask's YAML file or by polygons. `[]` removes them."""
        with blaming("areas"):
            packed = None if areas in ([], ()) else pack_keep_out(_keep_out_in(areas))
        return self._call(_edit(KEEP_OUT, packed))

    def set_map(self, path: str | Path) -> bool:
        """Gives every robot this Nav2 map. It must have the frame of the one that it replaces."""
        require(isinstance(path, str | Path), "path", "expected the name of a map's YAML file")
        return self._call(_edit(MAP, pack_map(known_world(WorldSection(str(path))))))

    def site_map(self) -> World:
        """The map that the station has, or the open plane if there is none."""
        floor, _ = self._call(_site_maps())
        return unpack_map(floor.data) if floor else World()

    def site_keep_out(self) -> KeepOut | None:
        """The keep-out areas that the station has."""
        _, areas = self._call(_site_maps())
        return unpack_keep_out(areas.data) if areas else None

    def save_site(self, path: str | Path) -> list[str]:
        """Writes the site as a new fleet file. Returns anything that the file needs or lacks."""
        if self._fleet is None:
            raise InputError("this client has no file for the new one to follow")
        return write_fleet(Path(path), self._fleet, self.site(), *self._call(_site_maps()))

    def _put(self, item: Item, place: PlainPlace) -> bool:
        with blaming("place"):
            read = read_place(place, self._places_for(place))
        return self._call(_edit(item, read))


def _keep_out_in(areas: object) -> KeepOut:
    if isinstance(areas, str | Path):
        return KeepOut.from_mask(Path(areas))
    if not (isinstance(areas, Sequence) and all(isinstance(it, Sequence) for it in areas)):
        raise InputError("expected a mask's file, or a list of polygons that are lists of [x, y]")
    return KeepOut.from_polygons([[read_place(at, {}).point for at in it] for it in areas])


def _check_start(member: Member, fleet: Fleet, *, is_new: bool) -> None:
    """As a fleet file is checked, so that the site can always be saved as one."""
    source, is_station = fleet.file.pose.source, member.body.is_station
    if is_new and is_station:
        require(member.at, "at", "is required for a station, which has no sensors")
    elif is_new and source == "odom":
        cause = "is required with odometry, which begins at zero wherever the robot stands"
        require(member.at, "at", cause)
    elif source == "tf" and not is_station:
        require(not member.at, "at", "means nothing with tf, which gives the robot's pose")


@query
def _site_maps(session: Session) -> tuple[PackedMap | None, PackedMap | None]:
    keeper = session.robot.behaviour(SiteKeeper)
    return keeper.map, keeper.keep_out


@action
def _edit(session: Session, item: Item, value: Value) -> Waiting[bool]:
    size = len(value.data) if isinstance(value, PackedMap) else 0
    return edited(session, lambda: session.robot.behaviour(SiteKeeper).edit(item, value), size)


def edited(session: Session, edit: Callable[[], object], size: int = 0) -> Waiting[bool]:
    """Makes the edit on the latest site that can be had. Returns whether a robot has it."""
    yield from session.wait_for_site()
    is_in_reach = yield from session.is_in_reach()
    edit()
    is_saved = yield from session.save()
    is_told = is_in_reach and (yield from session.share_entries(size))
    if not (is_saved or is_told):
        fault = session.robot.disk_fault or "the station's disk does not answer"
        raise StationError(f"no robot has the edit, and it is lost if the station ends: {fault}")
    return is_told
