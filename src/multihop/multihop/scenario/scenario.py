"""A scenario that is ready to run, and what each robot is told of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from multihop.basics.files.typed_yaml import Unsaid
from multihop.basics.geometry import Place, Pose
from multihop.onboard.behaviours.custom import Protocol
from multihop.onboard.config import (
    AuctionSettings,
    GovernorSettings,
    LinkSettings,
    Member,
    RelaySettings,
    RobotConfig,
    Team,
    TunnelSettings,
)
from multihop.onboard.wire.frame import USUAL_FRAME_BYTES
from multihop.scenario.airtime import fitted_period, overload
from multihop.scenario.jobs.kinds import Job
from multihop.scenario.radio_section import RadioSettings
from multihop.scenario.scenario_schema import (
    AuctionSection,
    Fault,
    GovernorSection,
    LocalisationSection,
    ModelEntry,
    RelaySection,
    RobotEntry,
    RobotSection,
    TunnelEntry,
    WorkEntry,
    WorldSection,
)
from multihop.scenario.user_code import WorkFunction, load_cost, load_protocol, load_work
from multihop.world.body import BatterySpec, Body, body_of, own_body
from multihop.world.moving_ai import read_moving_ai_map
from multihop.world.nav2_map import read_nav2_map
from multihop.world.world import Block, World
from multihop.world.zones import KeepOut, SpeedMask

# An acknowledgement may have to wait for this many full frames to clear the air.
_FRAMES_AHEAD = 6
_HOP_TIMEOUTS_PER_LEASE = 100
_MOST_NAMED = 5
_TRACKING_ERROR = 0.1


def known_world(section: WorldSection) -> World:
    """The world as the robots' map shows it."""
    if section.map is not None and section.map.lower().endswith(".map"):
        return World.from_grid(read_moving_ai_map(Path(section.map), section.scale or 1.0))
    if section.map is not None:
        return World.from_grid(read_nav2_map(Path(section.map)))
    return World.from_walls(section.size, section.walls)


def keep_out_of(section: WorldSection) -> KeepOut | None:
    if isinstance(given := section.keep_out, str):
        return KeepOut.from_mask(Path(given))
    return KeepOut.from_polygons(given) if given else None


def speed_mask_of(section: WorldSection) -> SpeedMask | None:
    return SpeedMask(Path(section.speed_limit)) if section.speed_limit else None


def _team_of(robots: Sequence[RobotEntry]) -> Team:
    capabilities = {name for robot in robots for name in robot.capabilities}
    values = {name for robot in robots for name in robot.values}
    return Team([robot.name for robot in robots], sorted(capabilities), sorted(values))


@dataclass(frozen=True)
class Scenario:
    """`load_scenario` checks a file and gives one of these, with its paths made absolute."""

    robots: tuple[RobotEntry, ...]
    seed: int = 1
    duration: float = 300.0
    world: WorldSection = field(default_factory=WorldSection)
    radio: RadioSettings = field(default_factory=RadioSettings)
    robot: RobotSection = field(default_factory=RobotSection)
    auction: AuctionSection = field(default_factory=AuctionSection)
    relay: RelaySection = field(default_factory=RelaySection)
    governor: GovernorSection | None = None
    roll_call: bool = False
    tunnels: tuple[TunnelEntry, ...] = ()
    jobs: tuple[Job, ...] = ()
    faults: tuple[Fault, ...] = ()
    protocols: dict[str, str] = field(default_factory=dict)
    path: Path | None = None
    sources: tuple[Path, ...] = ()  # every file that it was read from
    stated: frozenset[str] = field(default=frozenset(), compare=False)  # the keys in its file
    localisation: LocalisationSection = field(default_factory=LocalisationSection)
    places: dict[str, Place] = field(default_factory=dict)
    work: dict[str, WorkEntry] = field(default_factory=dict)
    models: dict[str, ModelEntry] = field(default_factory=dict)
    file_warnings: tuple[str, ...] = ()  # which were logged as its files were read
    docks: dict[str, Place] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Fills in the defaults that depend on other sections."""
        if self.robots and isinstance(self.radio.beacon_period, Unsaid):
            radio = replace(self.radio, beacon_period=fitted_period(self.radio, self.robots))
            vars(self)["radio"], vars(radio)["measurements"] = radio, self.radio.measurements
        if isinstance(self.relay.pose_error, Unsaid):
            least = _TRACKING_ERROR if self.localisation.source else RelaySettings.pose_error
            most = max(least, 2 * self.localisation.error)
            vars(self)["relay"] = replace(self.relay, pose_error=most)

    @cached_property
    def team(self) -> Team:
        """With the newcomers, which come last."""
        return _team_of(self.robots)

    @cached_property
    def newcomers(self) -> frozenset[str]:
        return frozenset(fault.join.name for fault in self.faults if fault.join)

    @cached_property
    def members(self) -> dict[str, Member]:
        return {
            robot.name: Member(
                self.build_of(robot).model,
                float(body.max_speed),
                float(body.radius),
                robot.capabilities,
                finds_own_pose=self.finds_own_pose(robot),
            )
            for robot, body in zip(self.robots, self.bodies, strict=True)
        }

    @cached_property
    def body(self) -> Body:
        """Of each robot that does not say otherwise."""
        return self._body_from(self.robot)

    @cached_property
    def bodies(self) -> tuple[Body, ...]:
        """In the team's order."""
        return tuple(map(self.body_for, self.robots))

    def body_for(self, robot: RobotEntry) -> Body:
        is_its_own = robot.model or robot.max_speed or robot.radius
        return self._body_from(self.build_of(robot)) if is_its_own else self.body

    def finds_own_pose(self, robot: RobotEntry) -> bool:
        return self.localisation.source == "lidar" and not self.body_for(robot).is_station

    @cached_property
    def has_exact_poses(self) -> bool:
        """Whether every robot is handed its true pose throughout."""
        return not (
            self.localisation != LocalisationSection()
            or any(robot.told or any(robot.position_error) for robot in self.robots)
            or any(fault.carry or fault.relocalise for fault in self.faults)
        )

    @property
    def has_batteries(self) -> bool:
        """Whether they drain."""
        return bool(self.docks or self.robot.run_time)

    def battery_of(self, body: Body) -> BatterySpec:
        usual, given = body.battery, self.robot
        times = given.run_time or usual.run_time, given.charge_time or usual.charge_time
        return BatterySpec(usual.flat, *times)

    def body_named(self, robot: str) -> Body:
        return self.bodies[self.team.number_of(robot)]

    @property
    def vantage(self) -> RobotEntry:
        """Where a console sits: at the first station, or else at the first robot."""
        return next((r for r in self.robots if self.body_for(r).is_station), self.robots[0])

    def build_of(self, robot: RobotEntry) -> RobotSection:
        """The `robot` section's speed and radius are for that section's model."""
        is_usual = robot.model in (None, self.robot.model)
        usual = self.robot if is_usual else RobotSection(robot.model or "")
        return RobotSection(
            usual.model, robot.max_speed or usual.max_speed, robot.radius or usual.radius
        )

    def _body_from(self, build: RobotSection) -> Body:
        own = {name: own_body(**vars(model)) for name, model in self.models.items()}
        return body_of(build.model, build.max_speed, build.radius, own)

    @cached_property
    def differing_bodies(self) -> tuple[Body, ...]:
        """As each robot is told of them: none if all are alike."""
        return self.bodies if len(set(self.bodies)) > 1 else ()

    @cached_property
    def has_point_robots(self) -> bool:
        return any(body.is_point and not body.is_station for body in self.bodies)

    @cached_property
    def building(self) -> World:
        """As the file describes it, without the clutter."""
        return known_world(self.world)

    @cached_property
    def known_world(self) -> World:
        return self.building if self.world.known else World()

    @cached_property
    def keep_out(self) -> KeepOut | None:
        return keep_out_of(self.world)

    @cached_property
    def speed_mask(self) -> SpeedMask | None:
        return speed_mask_of(self.world)

    @cached_property
    def true_world(self) -> World:
        clutter = [Block(Pose(x, y), side, side) for x, y, side in self.world.clutter]
        return self.building.with_blocks(clutter)

    @cached_property
    def extent(self) -> Block:
        """The floor, or on the open plane a rectangle round all that the scenario names."""
        if self.true_world.floor:
            return self.true_world.floor
        points = [robot.at for robot in self.robots]
        points += [corner for block in self.true_world.blocks for corner in block.corners()]
        points += [place for job in self.jobs for place in job.places]
        (left, right), (bottom, top) = ((min(v), max(v)) for v in zip(*points, strict=True))
        centre, margin = Pose((left + right) / 2, (bottom + top) / 2), 2 * self.radio.range
        return Block(centre, right - left + margin, top - bottom + margin)

    @cached_property
    def link(self) -> LinkSettings:
        radio = self.radio
        airtime = 8 * radio.frame_size / radio.capacity if radio.capacity else 0.0
        if radio.broadcast_capacity:
            airtime = max(airtime, 8 * USUAL_FRAME_BYTES / radio.broadcast_capacity)
        return LinkSettings(
            range=radio.range,
            disk=radio.follows_disk,
            beacon_period=radio.beacon_period,
            hop_timeout=max(LinkSettings.hop_timeout, 4 * radio.delay + _FRAMES_AHEAD * airtime),
            knowledge_hops=max((job.knowledge_hops for job in self.jobs), default=1),
            frame_size=radio.frame_size,
            capacity=radio.capacity or 0.0,
            unicast=radio.broadcast_capacity is not None,
        )

    @cached_property
    def warnings(self) -> list[str]:
        unheard = [f"radio.trace has no row for {name}" for name in self.untraced[:_MOST_NAMED]]
        return list(filter(None, [overload(self.radio, self.robots), *unheard]))

    @cached_property
    def untraced(self) -> list[str]:
        named = {name for row in self.radio.measurements for name in (row.src, row.dst)}
        return [r.name for r in self.robots if self.radio.trace and r.name not in named]

    @cached_property
    def auction_settings(self) -> AuctionSettings:
        usual = max(AuctionSettings.lease, _HOP_TIMEOUTS_PER_LEASE * self.link.hop_timeout)
        costs = {name: load_cost(source) for name, source in self.auction.costs.items()}
        section = self.auction
        return AuctionSettings(section.lease or usual, section.on_partition, costs, section.regroup)

    @cached_property
    def protocol_classes(self) -> dict[str, type[Protocol]]:
        return {name: load_protocol(source) for name, source in self.protocols.items()}

    @cached_property
    def relay_settings(self) -> RelaySettings:
        reach = self.relay.range or self.radio.dependable_range
        cut_off = 0.0 if self.radio.trace else self.radio.range
        sensitivity = self.relay.sensitivity or self.radio.sensitivity
        fading = bool(self.radio.path_loss or self.radio.trace)
        return RelaySettings(
            reach,
            self.relay.pose_error,
            self.radio.range_through_wall,
            sensitivity,
            cut_off,
            fading,
        )

    @cached_property
    def governor_settings(self) -> GovernorSettings | None:
        if self.governor is None:
            return None
        bandwidth = self.radio.beacon_capacity or GovernorSettings.bandwidth
        return GovernorSettings(**vars(self.governor), bandwidth=bandwidth)

    @cached_property
    def _slowest_beacons(self) -> float:
        return max(robot.beacon_period or self.link.beacon_period for robot in self.robots)

    def link_for(self, robot: RobotEntry) -> LinkSettings:
        """It counts missed beacons in its own periods, but must wait for the slowest robot's."""
        period = robot.beacon_period or self.link.beacon_period
        missed = math.ceil(self.link.missed_beacons * self._slowest_beacons / period - 1e-9)
        return replace(self.link, beacon_period=period, missed_beacons=missed)

    def tunnels_from(self, robot: str, topic: str) -> list[TunnelEntry]:
        return [t for t in self.tunnels if (t.from_, t.topic) == (robot, topic)]

    @cached_property
    def tunnel_settings(self) -> tuple[TunnelSettings, ...]:
        return tuple(t.settings_for(receiver) for t in self.tunnels for receiver in t.receivers)

    @cached_property
    def work_names(self) -> frozenset[str]:
        return frozenset(name for job in self.jobs for name in job.work).union(self.work)

    def _work_of(self, robot: str) -> frozenset[str]:
        others = {n for n, w in self.work.items() if w.robots is not None and robot not in w.robots}
        return self.work_names - others if others else self.work_names

    def work_servers(self, robot: str) -> dict[str, WorkEntry]:
        """By the name of its work, each program that a ROS host starts beside this robot."""
        if self.body_named(robot).is_station:
            return {}
        return {
            name: work
            for name, work in self.work.items()
            if (work.server or work.executable) and (work.robots is None or robot in work.robots)
        }

    @cached_property
    def work_functions(self) -> dict[str, WorkFunction]:
        return {name: load_work(w.function) for name, w in self.work.items() if w.function}

    def config_for(self, robot: RobotEntry, boot: int = 0) -> RobotConfig:
        return RobotConfig(
            robot.name,
            self.team,
            self.body_for(robot),
            self.known_world,
            self.link_for(robot),
            self.auction_settings,
            self.tunnel_settings,
            robot.capabilities,
            robot.battery,
            self.relay_settings,
            seed=f"robot {self.seed} {robot.name} {boot}",
            values=robot.values,
            roll_call=self.roll_call,
            governor=self.governor_settings,
            protocols=self.protocol_classes,
            holds_place=robot.holds_place,
            work=self._work_of(robot.name),
            bodies=self.differing_bodies,
            finds_own_pose=self.finds_own_pose(robot),
            places=self.places,
            members=self.members,
            unmapped=not self.world.known,
            keep_out=self.keep_out,
            speed_mask=self.speed_mask,
            docks=self.docks,
            run_time=self.robot.run_time,
        )

    def as_known_to(self, robot: RobotEntry) -> "Scenario":
        """What its own file would say. A newcomer's names only itself, and no other's names it."""
        if robot.name in self.newcomers:
            alone = replace(self, robots=(robot,), faults=(), tunnels=(), places={}, docks={})
            world = WorldSection(known=self.world.known, speed_limit=self.world.speed_limit)
            return replace(alone, world=world)
        return self._without_newcomers if self.newcomers else self

    @cached_property
    def _without_newcomers(self) -> "Scenario":
        founders = replace(self, robots=self.robots[: -len(self.newcomers)], faults=())
        vars(founders)["building"] = self.building
        return founders
