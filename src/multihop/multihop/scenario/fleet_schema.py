"""The fleet file, version 1, key for key. docs/turtlebot.md explains each."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from multihop.basics.files.typed_yaml import (
    Bounds,
    Coordinate,
    Length,
    NonNegative,
    Positive,
    Share,
)
from multihop.basics.geometry import Place, Point
from multihop.onboard.behaviours.auction.protocols import MAX_K
from multihop.onboard.config import LinkSettings
from multihop.radios.settings import DeviceSettings
from multihop.scenario import scenario_schema
from multihop.scenario.radio_section import (
    USUAL_PERIOD,
    BeaconPeriod,
    BitRate,
    FrameSize,
    RadioSettings,
)

VERSION = 1


@dataclass(frozen=True)
class FleetRadio:
    range: Length
    udp: tuple[str, ...] = ()
    port: Annotated[int, Bounds(1, 65_535)] = DeviceSettings.port
    serial: tuple[str, ...] = ()
    baud: Annotated[int, Bounds(300, 12_000_000)] = DeviceSettings.baud
    flow_control: bool = False
    external: bool = False  # the user's own driver serves radio/tx and radio/rx
    key: str | None = None
    unauthenticated: bool = False
    limit_range: bool = False
    beacon_period: BeaconPeriod = USUAL_PERIOD
    capacity: BitRate | None = None
    delay: Annotated[float, Bounds(0, 1, low_allowed=False)] = RadioSettings.delay
    through_wall: Share | None = None
    knowledge_hops: Annotated[int, Bounds(1, MAX_K)] = LinkSettings.knowledge_hops
    trace: str | None = None  # drop frames as these measured links would
    frame_size: FrameSize = RadioSettings.frame_size
    encrypt: bool | None = None  # true wherever there is a key
    broadcast_capacity: BitRate | None = None


@dataclass(frozen=True)
class PoseSection:
    source: Literal["tf", "odom", "pose", "pose_with_covariance", "lidar"] = "tf"
    topic: str | None = None
    frame: str = "map"
    base_frame: str | None = None
    timeout: Positive = 0.5


@dataclass(frozen=True)
class DriveSection:
    driver: Literal["builtin", "nav2"] = "builtin"
    stamped: bool = True
    scan_timeout: NonNegative = 2.0
    needs_scan: bool = False
    lidar_mount: tuple[Coordinate, Coordinate, float] | None = None
    docking: Literal["create3", "nav2", "pad"] | None = None  # the model's and the driver's usual


@dataclass(frozen=True)
class FleetRobot:
    name: str
    at: Point | None = None
    yaw: float = 0.0
    namespace: str | None = None
    capabilities: tuple[str, ...] = ()
    values: dict[str, scenario_schema.Value] = field(default_factory=dict)
    udp: tuple[str, ...] | None = None  # instead of the radio's
    serial: tuple[str, ...] | None = None
    holds_place: bool = False
    model: scenario_schema.Model | None = None
    max_speed: scenario_schema.Speed | None = None
    radius: scenario_schema.Radius | None = None


@dataclass(frozen=True)
class FleetFile:
    version: int
    robots: tuple[FleetRobot, ...]
    radio: FleetRadio
    robot: scenario_schema.RobotSection = field(default_factory=scenario_schema.RobotSection)
    world: scenario_schema.WorldSection = field(default_factory=scenario_schema.WorldSection)
    pose: PoseSection = field(default_factory=PoseSection)
    drive: DriveSection = field(default_factory=DriveSection)
    battery_scale: Positive | None = None  # what `battery_state` reads when full
    dds: Literal["localhost", "unchanged"] = "localhost"
    auction: scenario_schema.AuctionSection = field(default_factory=scenario_schema.AuctionSection)
    relay: scenario_schema.RelaySection = field(default_factory=scenario_schema.RelaySection)
    governor: scenario_schema.GovernorSection | None = None
    roll_call: bool = False
    tunnels: tuple[scenario_schema.TunnelEntry, ...] = ()
    protocols: dict[str, str] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    models: dict[str, scenario_schema.ModelEntry] = field(default_factory=dict)
    docks: dict[str, Place] = field(default_factory=dict)
