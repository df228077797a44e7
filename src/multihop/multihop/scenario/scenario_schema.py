"""The scenario file, version 1, key for key. docs/scenarios.md explains each."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from multihop.basics.files.typed_yaml import (
    Bounds,
    Coordinate,
    Length,
    NonNegative,
    Positive,
    Rate,
    Share,
    Unsaid,
)
from multihop.basics.geometry import Place, Point, Pose
from multihop.onboard.config import (
    MAX_PRIORITY,
    MAX_ROBOTS,
    MAX_VALUE,
    GovernorSettings,
    RelaySettings,
    TunnelSettings,
)
from multihop.onboard.network.transport.requests import MAX_PATIENCE
from multihop.scenario.jobs.kinds import Job
from multihop.scenario.radio_section import BeaconPeriod, RadioSettings

VERSION = 1

_USUAL_POSE_ERROR = Unsaid(RelaySettings.pose_error)

Value = Annotated[float, Bounds(-MAX_VALUE, MAX_VALUE)]
Model = Literal["burger", "waffle", "turtlebot4", "point", "station"] | str  # or one of `models`
Speed = Annotated[float, Bounds(0, 1000, low_allowed=False)]
BatteryTime = Annotated[float, Bounds(10, 1e7)]  # seconds between flat and full
Radius = Annotated[float, Bounds(0, 2, low_allowed=False)]  # with what it carries


@dataclass(frozen=True)
class WorldSection:
    map: str | None = None
    size: tuple[Length, Length] | None = None
    walls: tuple[tuple[Coordinate, Coordinate, Coordinate, Coordinate], ...] = ()
    clutter: tuple[tuple[Coordinate, Coordinate, Length], ...] = ()  # boxes that no map shows
    scale: Length | None = None  # of a Moving AI map's cells
    sdf: str | None = None  # a Gazebo world of the user's own, which the map describes
    known: bool = True  # if not, the robots are given neither the map nor its bounds
    # Each is open at the start, and on no robot's map.
    doors: dict[str, tuple[Coordinate, Coordinate, Coordinate, Coordinate]] = field(
        default_factory=dict,
        hash=False,  # a program may use a section as a key
    )
    keep_out: str | tuple[tuple[tuple[Coordinate, Coordinate], ...], ...] = ()  # or a Nav2 mask
    speed_limit: str | None = None  # a Nav2 mask
    people: Annotated[int, Bounds(0, 200)] = 0  # who walk between random places


@dataclass(frozen=True)
class RobotSection:
    model: Model = "burger"
    max_speed: Speed | None = None
    radius: Radius | None = None
    run_time: BatteryTime | None = None  # these two are for every robot, instead of its model's
    charge_time: BatteryTime | None = None


@dataclass(frozen=True)
class ModelEntry:
    radius: Annotated[float, Bounds(0.05, 2)]
    max_speed: Annotated[float, Bounds(0.01, 10)]
    max_turn: Annotated[float, Bounds(0.1, 10)] | None = None
    acceleration: Annotated[float, Bounds(0.05, 2.5)] | None = None  # the simulated wheels' most


@dataclass(frozen=True)
class RobotEntry:
    name: str
    at: Point
    yaw: float = 0.0
    battery: Share = 1.0
    capabilities: tuple[str, ...] = ()
    position_error: Point = Point(0.0, 0.0)  # noqa: RUF009
    beacon_period: BeaconPeriod | None = None  # instead of the radio's
    values: dict[str, Value] = field(default_factory=dict)
    holds_place: bool = False  # it does not move while it is idle
    model: Model | None = None  # these three instead of the `robot` section's
    max_speed: Speed | None = None
    radius: Radius | None = None
    told: tuple[Coordinate, Coordinate, float] | None = None  # the start that it is given

    @property
    def pose(self) -> Pose:
        return Pose(*self.at, self.yaw)

    @property
    def told_pose(self) -> Pose:
        return Pose(*self.told) if self.told else self.pose

    def as_believed(self, true_pose: Pose) -> Pose:
        x, y = self.position_error
        return Pose(true_pose.x + x, true_pose.y + y, true_pose.yaw) if x or y else true_pose


@dataclass(frozen=True)
class RobotSource:
    file: str | None = None
    random: Annotated[int, Bounds(1, MAX_ROBOTS)] | None = None
    connected: bool = False


@dataclass(frozen=True)
class AuctionSection:
    lease: Annotated[float, Bounds(1, MAX_PATIENCE)] | None = None
    on_partition: Literal["finish", "stop"] = "finish"
    costs: dict[str, str] = field(default_factory=dict)
    regroup: bool = False  # after a dispatch too, a robot that is out of reach drives back


@dataclass(frozen=True)
class WorkEntry:
    function: str | None = None  # that the event simulator calls
    server: str | None = None  # a Python program that `up` and the launch file start on each robot
    robots: tuple[str, ...] | None = None  # those that can do it; by default, all
    package: str | None = None  # with `executable`, a server as `ros2 run` would name it
    executable: str | None = None


@dataclass(frozen=True)
class RelaySection:
    range: Length | None = None
    pose_error: Annotated[float, Bounds(0, 100)] = _USUAL_POSE_ERROR  # or what localisation needs
    sensitivity: Annotated[float, Bounds(-300, -1)] | None = None  # in dBm


@dataclass(frozen=True)
class LocalisationSection:
    error: Annotated[float, Bounds(0, 50)] = 0.0  # root mean square; it wanders, up to twice that
    drift: Annotated[float, Bounds(0, 0.5)] = 0.0  # for each metre driven
    source: Literal["lidar"] | None = None  # the robots find their own poses, with true sensors
    heading_bias: Annotated[float, Bounds(0, 0.2)] | None = None  # radians a metre, as one sigma


@dataclass(frozen=True)
class GovernorSection:
    rsr: Annotated[float, Bounds(0, 1, low_allowed=False)] = GovernorSettings.rsr
    airtime: Annotated[float, Bounds(0, 1, low_allowed=False)] = GovernorSettings.airtime


@dataclass(frozen=True)
class TunnelEntry:
    topic: str
    from_: str
    to: str | tuple[str, ...]
    type: str = "std_msgs/msg/String"
    rate: Rate = 1.0
    keep: Literal["latest", "all"] | None = None  # None follows the publisher
    latched: bool | None = None  # likewise
    priority: Annotated[int, Bounds(-MAX_PRIORITY, MAX_PRIORITY)] = 0
    store: Annotated[float, Bounds(0.01, 1e6)] | None = None  # megabytes

    @property
    def receivers(self) -> tuple[str, ...]:
        return (self.to,) if isinstance(self.to, str) else self.to

    def settings_for(self, receiver: str) -> TunnelSettings:
        handling = self.keep, self.latched, self.priority, self.store or 0.0
        return TunnelSettings(self.topic, self.from_, receiver, self.rate, *handling)


@dataclass(frozen=True)
class Fault:
    at: NonNegative
    kill: str | None = None
    reboot: str | None = None
    blackout: Positive | None = None
    cut: tuple[str, str] | None = None  # frames from the first no longer reach the second
    for_: Positive | None = None
    relocalise: str | None = None
    position_error: Point | None = None  # from then on
    carry: str | None = None
    to: tuple[Coordinate, Coordinate, float] | None = None
    join: RobotEntry | None = None  # a robot that no one's list had
    shut: str | None = None  # a door
    open: str | None = None
    unplug: str | None = None  # a dock
    plug: str | None = None


@dataclass(frozen=True)
class ScenarioFile:
    version: int
    robots: tuple[RobotEntry, ...] | RobotSource
    seed: int = 1
    duration: Positive = 300.0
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
    localisation: LocalisationSection = field(default_factory=LocalisationSection)
    places: dict[str, Place] = field(default_factory=dict)
    work: dict[str, WorkEntry] = field(default_factory=dict)
    models: dict[str, ModelEntry] = field(default_factory=dict)
    docks: dict[str, Place] = field(default_factory=dict)
