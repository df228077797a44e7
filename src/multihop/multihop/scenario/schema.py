"""The scenario file, version 1, key for key. docs/scenarios.md explains each."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from multihop.auction.protocols import Dispatch
from multihop.config import MAX_ROBOTS, MAX_VALUE, GovernorSettings, RelaySettings
from multihop.explore.request import Explore
from multihop.files.schema import Bounds, Coordinate, Length, NonNegative, Positive, Share
from multihop.geometry import Point, Pose
from multihop.radio.settings import BeaconPeriod, RadioSettings
from multihop.relay.request import Relay
from multihop.routing.courier import MAX_PATIENCE
from multihop.routing.messenger import DEFAULT_TIMEOUT, MAX_MESSAGE_BYTES
from multihop.tree.request import Command, Count

VERSION = 1

Value = Annotated[float, Bounds(-MAX_VALUE, MAX_VALUE)]
Rate = Annotated[float, Bounds(0, 1000, low_allowed=False)]


@dataclass(frozen=True)
class WorldSection:
    map: str | None = None
    size: tuple[Length, Length] | None = None
    walls: tuple[tuple[Coordinate, Coordinate, Coordinate, Coordinate], ...] = ()
    clutter: tuple[tuple[Coordinate, Coordinate, Length], ...] = ()  # boxes that no map shows
    scale: Length | None = None  # of a Moving AI map's cells


@dataclass(frozen=True)
class RobotSection:
    model: Literal["burger", "waffle", "turtlebot4", "point"] = "burger"
    max_speed: Annotated[float, Bounds(0, 1000, low_allowed=False)] | None = None
    radius: Annotated[float, Bounds(0, 2, low_allowed=False)] | None = None  # with what it carries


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

    @property
    def pose(self) -> Pose:
        return Pose(*self.at, self.yaw)

    def as_believed(self, true_pose: Pose) -> Pose:
        x, y = self.position_error
        return Pose(true_pose.x + x, true_pose.y + y, true_pose.yaw)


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


@dataclass(frozen=True)
class RelaySection:
    range: Length | None = None
    pose_error: Annotated[float, Bounds(0, 100)] = RelaySettings.pose_error


@dataclass(frozen=True)
class GovernorSection:
    rsr: Annotated[float, Bounds(0, 1, low_allowed=False)] = GovernorSettings.rsr
    airtime: Annotated[float, Bounds(0, 1, low_allowed=False)] = GovernorSettings.airtime


@dataclass(frozen=True)
class TunnelEntry:
    topic: str
    from_: str
    to: str
    type: str = "std_msgs/msg/String"
    rate: Rate = 1.0


@dataclass(frozen=True)
class DispatchJob:
    from_: str
    event: Point
    at: NonNegative = 0.0
    protocol: str = Dispatch.protocol
    k: int | None = None
    cost: str = Dispatch.cost
    needs: tuple[str, ...] = ()
    drive: bool = Dispatch.drive
    backbone: bool = False
    deadline: Positive | None = None
    wait: NonNegative = Dispatch.wait
    type: Literal["dispatch"] = "dispatch"

    def request(self) -> Dispatch:
        options = {k: v for k, v in vars(self).items() if k not in ("from_", "at", "type")}
        options["protocol"] = self.protocol.lower()
        return Dispatch(**options)


@dataclass(frozen=True)
class SendJob:
    from_: str
    to: str | Point
    at: NonNegative = 0.0
    bytes: Annotated[int, Bounds(0, MAX_MESSAGE_BYTES)] = 32
    timeout: Annotated[float, Bounds(0, MAX_PATIENCE, low_allowed=False)] = DEFAULT_TIMEOUT
    routing: Literal["auto", "gfg"] = "auto"
    type: Literal["send"] = "send"


@dataclass(frozen=True)
class PublishJob:
    """Numbered text messages into a tunnel."""

    from_: str
    topic: str
    at: NonNegative = 0.0
    count: Annotated[int, Bounds(1, 100_000)] = 10
    rate: Rate = 1.0
    bytes: Annotated[int, Bounds(8, MAX_MESSAGE_BYTES - 16)] = 32  # ROS adds a few
    type: Literal["publish"] = "publish"


@dataclass(frozen=True)
class WanderJob:
    until: Positive
    at: NonNegative = 0.0
    robots: tuple[str, ...] | None = None  # or all of them
    type: Literal["wander"] = "wander"


@dataclass(frozen=True)
class RelayJob:
    leaders: dict[str, tuple[Point, ...]]
    at: NonNegative = 0.0
    from_: str | None = None
    rule: str = Relay.rule
    pause: NonNegative = Relay.pause
    hold: bool = Relay.hold
    type: Literal["relay"] = "relay"

    @property
    def root(self) -> str:
        """Unless `from` says, the first leader that stays put, or else the first."""
        return self.from_ or min(self.leaders, key=lambda name: bool(self.leaders[name]))

    def request(self) -> Relay:
        return Relay(self.leaders, self.rule.lower(), self.pause, self.hold)


@dataclass(frozen=True)
class ExploreJob:
    base: str
    at: NonNegative = 0.0
    planner: str = Explore.planner
    cell: Length = Explore.cell
    max_steps: int = Explore.max_steps
    chain: tuple[str, ...] = ()
    home: bool = Explore.home
    checkpoint: str | None = None
    save_map: str | None = None
    type: Literal["explore"] = "explore"

    def request(self) -> Explore:
        return Explore(self.planner, self.cell, self.max_steps, self.chain, self.home)


@dataclass(frozen=True)
class CountJob:
    root: str
    until: Positive
    at: NonNegative = 0.0
    method: str = Count.method
    type: Literal["count"] = "count"

    def request(self) -> Count:
        return Count(self.method.lower(), self.until - self.at)


@dataclass(frozen=True)
class CommandJob:
    from_: str
    type: Literal["stop", "resume", "home"]
    at: NonNegative = 0.0
    timeout: Positive | None = None
    robots: tuple[str, ...] = ()
    method: str = Command.method

    def request(self) -> Command:
        return Command(self.type, self.timeout, self.robots, self.method.lower())


Job = DispatchJob | SendJob | RelayJob | ExploreJob | CountJob | CommandJob | PublishJob | WanderJob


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
