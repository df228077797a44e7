"""The fleet file, version 1, key for key. docs/turtlebot.md explains each."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from multihop.auction.protocols import MAX_K
from multihop.config import LinkSettings
from multihop.devices.settings import DeviceSettings
from multihop.files.schema import Bounds, Coordinate, Length, NonNegative, Positive, Share
from multihop.geometry import Point
from multihop.radio.settings import BeaconPeriod, RadioSettings
from multihop.scenario import schema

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
    beacon_period: BeaconPeriod = LinkSettings.beacon_period
    capacity: Annotated[float, Bounds(300, 1e12)] | None = None
    delay: Annotated[float, Bounds(0, 1, low_allowed=False)] = RadioSettings.delay
    through_wall: Share | None = None
    knowledge_hops: Annotated[int, Bounds(1, MAX_K)] = LinkSettings.knowledge_hops


@dataclass(frozen=True)
class PoseSection:
    source: Literal["tf", "odom", "pose", "pose_with_covariance"] = "tf"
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


@dataclass(frozen=True)
class FleetRobot:
    name: str
    at: Point | None = None
    yaw: float = 0.0
    namespace: str | None = None
    capabilities: tuple[str, ...] = ()
    values: dict[str, schema.Value] = field(default_factory=dict)
    udp: tuple[str, ...] | None = None  # instead of the radio's
    serial: tuple[str, ...] | None = None


@dataclass(frozen=True)
class FleetFile:
    version: int
    robots: tuple[FleetRobot, ...]
    radio: FleetRadio
    robot: schema.RobotSection = field(default_factory=schema.RobotSection)
    world: schema.WorldSection = field(default_factory=schema.WorldSection)
    pose: PoseSection = field(default_factory=PoseSection)
    drive: DriveSection = field(default_factory=DriveSection)
    battery_scale: Positive | None = None  # what `battery_state` reads when full
    dds: Literal["localhost", "unchanged"] = "localhost"
    auction: schema.AuctionSection = field(default_factory=schema.AuctionSection)
    relay: schema.RelaySection = field(default_factory=schema.RelaySection)
    governor: schema.GovernorSection | None = None
    roll_call: bool = False
    tunnels: tuple[schema.TunnelEntry, ...] = ()
    protocols: dict[str, str] = field(default_factory=dict)
