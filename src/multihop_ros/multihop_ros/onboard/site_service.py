"""The `edit_site` service and the `site` topic."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from multihop_msgs import msg
from multihop_msgs.srv import EditSite
from rclpy.node import Node
from rclpy.task import Future

from multihop.basics.errors import InputError, blaming, check_choice, require
from multihop.basics.geometry import Place, Point
from multihop.onboard.behaviours.site.edits import MAP, Item, Service, Value
from multihop.onboard.behaviours.site.packed_map import PackedMap, pack_map
from multihop.onboard.behaviours.site.request import new_member
from multihop.onboard.behaviours.site.site_keeper import SiteKeeper
from multihop.onboard.behaviours.site.site_state import Site
from multihop.onboard.robot import Robot
from multihop.scenario.scenario import known_world
from multihop.scenario.scenario_schema import WorldSection
from multihop_ros.common import qos
from multihop_ros.common.async_service import serve_async
from multihop_ros.common.convert import stamp_of
from multihop_ros.onboard.host import Host

# The fields that each edit takes. It requires those that are true.
_FIELDS: dict[str, dict[str, bool]] = {
    EditSite.Request.ADD_ROBOT: {"name": True}
    | dict.fromkeys(("at", "model", "capabilities", "max_speed", "radius"), False),
    EditSite.Request.RETIRE: {"name": True},
    EditSite.Request.OUT_OF_SERVICE: {"name": True},
    EditSite.Request.IN_SERVICE: {"name": True},
    EditSite.Request.SET_PLACE: {"name": True, "at": True},
    EditSite.Request.REMOVE_PLACE: {"name": True},
    EditSite.Request.SET_DOCK: {"name": True, "at": True},
    EditSite.Request.REMOVE_DOCK: {"name": True},
    EditSite.Request.SET_MAP: {"map": True},
}
_SERVICES: dict[str, Service] = {
    EditSite.Request.RETIRE: "retired",
    EditSite.Request.OUT_OF_SERVICE: "out",
    EditSite.Request.IN_SERVICE: "in",
}
_LINKING, _CATCHING_UP = 16, 80  # beacon periods since the boot


class SiteService:
    """Makes an operator's edits at this robot, and publishes the site whenever it changes."""

    def __init__(self, node: Node, host: Host) -> None:
        self._node, self._host = node, host
        self._map_reader = ThreadPoolExecutor(1, "map")
        self._published: Site | None = None
        self._publisher = node.create_publisher(msg.Site, "site", qos.LATEST)
        host.on_boot.append(self._serve)
        host.on_site_change.append(self._publish)

    def _serve(self) -> None:
        self._booted_at = self._host.now()
        serve_async(self._node, EditSite, "edit_site", self._on_edit)
        self._publish()

    def _publish(self) -> None:
        assert self._host.robot
        site = self._host.robot.behaviour(SiteKeeper).site
        if site != self._published:
            self._published = site
            message = msg.Site(
                stamp=stamp_of(self._host.ros_time()),
                members=list(site.members),
                out_of_service=site.out_of_service,
                places=[_place_message(*each) for each in sorted(site.places.items())],
                docks=[_place_message(*each) for each in sorted(site.docks.items())],
                map=site.map,
                overruled=site.overruled,
            )
            self._publisher.publish(message)

    async def _on_edit(
        self, request: EditSite.Request, response: EditSite.Response
    ) -> EditSite.Response:
        try:
            _check_fields(request)
            floor = await self._read_map(request.map) if request.map else None
            await self._host.until(self._knows_the_site)
            with self._host.call() as (robot, now):
                keeper = robot.behaviour(SiteKeeper, now)
                keeper.edit(*((MAP, floor) if request.map else _edit_of(request, keeper.site)))
        except InputError as error:
            response.message = str(error)
            return response
        response.success = await self._host.saved()
        if not response.success:
            response.message = f"the edit was made, but {robot.disk_fault}"
        return response

    def _knows_the_site(self, robot: Robot) -> bool:
        """A robot that has been off waits to hear what has changed, if anyone is in reach."""
        periods = (self._host.now() - self._booted_at) / robot.config.link.beacon_period
        is_alone = len(robot.config.team) == 1 or periods > _LINKING
        is_alone &= not any(each.two_way for each in robot.neighbours)
        return not robot.is_catching_up or is_alone or periods > _CATCHING_UP

    async def _read_map(self, path: str) -> PackedMap | None:
        """On another thread, since a large map would hold up the wheels."""
        done, executor = Future(), self._node.executor
        reading = self._map_reader.submit(lambda: pack_map(known_world(WorldSection(path))))
        reading.add_done_callback(lambda _: executor.create_task(done.set_result, None))
        await done
        with blaming("map"):
            return reading.result()


def _check_fields(request: EditSite.Request) -> None:
    check_choice("edit", request.edit, _FIELDS)
    taken = _FIELDS[request.edit]
    for field in sorted(request.get_fields_and_field_types().keys() - {"edit"}):
        if getattr(request, field):
            require(field in taken, field, f"means nothing to {request.edit}")
        else:
            require(not taken.get(field), field, f"is required by {request.edit}")


def _edit_of(request: EditSite.Request, site: Site) -> tuple[Item, Value]:
    name, at = request.name, _place_at(request.at)
    if request.edit in _SERVICES:
        return Item("service", name), _SERVICES[request.edit]
    if request.edit in (EditSite.Request.SET_DOCK, EditSite.Request.REMOVE_DOCK):
        return Item("dock", name), at
    if request.edit != EditSite.Request.ADD_ROBOT:
        return Item("place", name), at
    given = request.model, request.capabilities, request.max_speed, request.radius
    model, capabilities, max_speed, radius = (each or None for each in given)
    return Item("member", name), new_member(site, name, model, capabilities, max_speed, radius, at)


def _place_at(numbers: Sequence[float]) -> Place | None:
    require(len(numbers) in (0, 2, 3), "at", "expected [x, y] or [x, y, heading]")
    return Place(Point(*numbers[:2]), *numbers[2:]) if numbers else None


def _place_message(name: str, place: Place) -> msg.Place:
    numbers = (*place.point, place.heading)
    return msg.Place(name=name, at=[float(each) for each in numbers if each is not None])
