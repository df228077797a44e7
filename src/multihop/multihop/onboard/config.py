"""All that a robot knows before it is switched on. The site may then change a part of it."""

import math
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from multihop.basics.errors import InputError, suggest
from multihop.basics.geometry import Place, Point
from multihop.onboard.store import NO_DISK, Disk, Store
from multihop.world.body import MODELS, Body, body_of, own_body
from multihop.world.world import World
from multihop.world.zones import KeepOut, SpeedMask

MAX_ROBOTS = 60_000
MAX_CAPABILITIES = 16
MAX_VALUES = 8
MAX_PRIORITY = 9  # a tunnel's priority is at most this far from 0
MAX_TRACKED_AREA = 40_000  # square metres
MAX_VALUE = 1e30  # values cross the air as 32-bit floats


class Team:
    """The names that every robot agrees on. Frames carry indices into these lists."""

    def __init__(
        self,
        robots: Iterable[str],
        capabilities: Iterable[str] = (),
        values: Iterable[str] = (),
        retired: Iterable[str] = (),
    ) -> None:
        self.robots = tuple(robots)
        self.values = tuple(values)
        self.capabilities = tuple(capabilities)
        self._numbers = {name: number for number, name in enumerate(self.robots)}
        self._fingerprints: dict[int, int] = {}
        if len(self._numbers) != len(self.robots):
            raise InputError("two robots have the same name")
        if len(self.robots) > MAX_ROBOTS:
            raise InputError(f"a team has at most {MAX_ROBOTS} robots")
        if len(self.capabilities) > MAX_CAPABILITIES:
            raise InputError(f"a team has at most {MAX_CAPABILITIES} different capabilities")
        if len(self.values) > MAX_VALUES:
            raise InputError(f"a team has at most {MAX_VALUES} different named values")
        self.retired = frozenset(map(self.number_of, retired))  # they keep their numbers

    def has_lists_of(self, other: "Team") -> bool:
        lists = attrgetter("robots", "capabilities", "values", "retired")
        return lists(self) == lists(other)

    def __len__(self) -> int:
        return len(self.robots)

    def __contains__(self, name: str) -> bool:
        return name in self._numbers

    @property
    def members(self) -> list[int]:
        """The number of each robot that has not been retired."""
        return [number for number in range(len(self.robots)) if number not in self.retired]

    def number_of(self, name: str) -> int:
        if name not in self._numbers:
            raise InputError(f"no robot is named {name!r}; {suggest(name, self.robots)}")
        return self._numbers[name]

    def name_of(self, number: int) -> str:
        return self.robots[number] if number < len(self.robots) else f"unknown robot {number}"

    def fingerprint(self, robots: int) -> int:
        """Of its first so many names. It tells whether another's numbers mean the same."""
        if robots not in self._fingerprints:
            self._fingerprints[robots] = zlib.crc32("\n".join(self.robots[:robots]).encode())
        return self._fingerprints[robots]

    def capability_bits(self, names: Iterable[str]) -> int:
        bits = 0
        for name in names:
            if name not in self.capabilities:
                raise InputError(f"unknown capability {name!r}; {suggest(name, self.capabilities)}")
            bits |= 1 << self.capabilities.index(name)
        return bits

    def capability_names(self, bits: int) -> frozenset[str]:
        return frozenset(name for i, name in enumerate(self.capabilities) if bits >> i & 1)


class Member(NamedTuple):
    """What its teammates know of a robot or a station."""

    model: str
    max_speed: float
    radius: float
    capabilities: tuple[str, ...] = ()
    at: tuple[float, float, float] | None = None  # where it is switched on, if it must be told
    finds_own_pose: bool = False

    @property
    def body(self) -> Body:
        if self.model not in MODELS:
            return own_body(self.radius, self.max_speed)
        return body_of(self.model, self.max_speed, self.radius)


def check_trackable(world: World, body: Body) -> None:
    """That a robot with this body could find its own pose on this map."""
    left, bottom, right, top = world.walled_bounds
    area = (right - left) * (top - bottom)
    if body.is_point:
        raise InputError("a point robot has no lidar")
    if not area > 0:
        raise InputError("lidar needs a world with a map, a size or walls")
    if area > MAX_TRACKED_AREA:
        raise InputError(
            f"lidar tracks on at most {MAX_TRACKED_AREA:,} square metres, not {area:,.0f}"
        )


class Candidate(NamedTuple):
    """A robot as a cost function sees it: the bidder itself, or one it has heard of."""

    name: str
    position: Point
    battery: float  # 0 to 1
    capabilities: frozenset[str]


# What it costs this robot to answer an event at this place, or None if it should not.
CostFunction = Callable[[Candidate, Point], float | None]


@dataclass(frozen=True)
class LinkSettings:
    """What a robot assumes of its radio, and how it times beacons and retransmissions."""

    range: float = 4.0
    disk: bool = False  # every robot within `range` is heard, and no other
    beacon_period: float = 0.5
    missed_beacons: int = 10  # in a row, before a neighbour is forgotten
    hop_timeout: float = 0.05  # the wait for an acknowledgement; other waits are multiples of it
    hop_tries: int = 16
    knowledge_hops: int = 1  # how far beacons spread each robot's status, for k-aap
    frame_size: int = 250  # bytes, with the envelope
    capacity: float = 0.0  # bits a second; 0 if it is not known
    unicast: bool = False  # as on Wi-Fi, only a frame's addressee hears it, and the radio retries


@dataclass(frozen=True)
class AuctionSettings:
    """How a robot bids for a dispatch and holds it."""

    lease: float = 10.0
    on_partition: Literal["finish", "stop"] = "finish"  # for a winner cut off from its collector
    costs: Mapping[str, CostFunction] = field(default_factory=dict)  # the same on every robot
    regroup: bool = False  # after a dispatch, as after a task


@dataclass(frozen=True)
class RelaySettings:
    """How far a chain or a pack may depend on a link."""

    range: float = 0.0  # at which a link can be depended on; 0 for the link's range
    pose_error: float = 0.03  # the most that a robot's position can be wrong by
    through_wall: float = 0.0  # the share of that range left behind a wall; 1 if walls are nothing
    sensitivity: float = 0.0  # the dBm at which half of all frames arrive; 0 if it is not known
    cut_off: float = 0.0  # the range past which nothing is heard, however strong; 0 for none
    fading: bool = False  # a link's strength varies, so distance cannot promise that it will hold


@dataclass(frozen=True)
class GovernorSettings:
    """The limits within which the governor sets the beacon rate and the top speed."""

    rsr: float = 0.02  # the robot speed ratio to keep under
    airtime: float = 0.2  # the share of the channel that a neighbourhood's beacons may take
    bandwidth: float = 250_000.0  # bits a second


@dataclass(frozen=True)
class TunnelSettings:
    """One topic that is carried from one robot to one other."""

    topic: str
    source: str
    destination: str
    rate: float = 1.0  # most messages a second
    keep: Literal["latest", "all"] | None = None  # None follows the publisher
    latched: bool | None = None  # None follows the publisher
    priority: int = 0  # higher goes first
    store: float = 0.0  # megabytes of disk in which messages wait


@dataclass(frozen=True)
class RobotConfig:
    """One robot's name, team, body, map and settings."""

    name: str
    team: Team
    body: Body = MODELS["burger"]
    world: World = field(default_factory=World)  # the known map
    link: LinkSettings = LinkSettings()
    auction: AuctionSettings = field(default_factory=AuctionSettings)
    tunnels: tuple[TunnelSettings, ...] = ()  # the same on every robot
    capabilities: tuple[str, ...] = ()
    battery: float = 1.0  # until the host reports another
    relay: RelaySettings = RelaySettings()
    seed: int | str | None = None  # must differ from boot to boot; None draws one
    values: Mapping[str, float] = field(default_factory=dict)  # until the host reports others
    roll_call: bool = False  # keep the roll call going even while no robot is counting
    governor: GovernorSettings | None = None
    external_driver: bool = False  # the host has a navigator of its own
    protocols: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)  # see `Protocol`
    holds_place: bool = False  # while it is idle, it neither makes way nor regroups
    work: frozenset[str] = frozenset()  # the work that it can do, until the host updates it
    bodies: tuple[Body, ...] = ()  # each robot's, in the team's order; empty if all are alike
    open_store: Callable[[TunnelSettings], Store] | None = None  # for a tunnel that has a `store`
    takes_messages: bool = True  # False if the host cannot store messages, so senders keep them
    finds_own_pose: bool = False  # from the host's odometry and scans
    places: Mapping[str, Place] = field(default_factory=dict)
    members: Mapping[str, Member] = field(default_factory=dict)  # by name, where they are known
    disk: Disk = NO_DISK
    has_team_file: bool = True  # it is sure to have its teammates' file, as in a simulation
    fleet_file: str = ""  # its path. A change in it is an edit, and a change of file is none
    speed_limit: float = math.inf  # from an edit of the site
    unmapped: bool = False  # it was put down in a building with no map, and not on an open plane
    calendar: Callable[[], float] | None = None  # Unix time, by which a station dates its history
    keep_out: KeepOut | None = None
    speed_mask: SpeedMask | None = None
    docks: Mapping[str, Place] = field(default_factory=dict)  # where a robot stands as it charges
    run_time: float | None = None  # a first guess at how long its battery lasts
    base_docks: bool = False  # the host carries out each `Manoeuvre`; if not, it drives onto a pad

    @property
    def lacks_map(self) -> bool:
        """Whether its team has yet to map the building that it is in."""
        return self.unmapped and self.world.is_blank

    def has_another_floor(self, before: "RobotConfig") -> bool:
        """Whether paths that were planned under that configuration may be wrong now."""
        return self.world is not before.world or self.keep_out is not before.keep_out

    def body_of(self, robot: int) -> Body:
        return self.bodies[robot] if self.bodies else self.body

    @property
    def drivers(self) -> list[int]:
        """The number of each member that has wheels."""
        return [number for number in self.team.members if not self.body_of(number).is_station]

    @property
    def kinds_of_body(self) -> tuple[Body, ...]:
        """Every body that the team has, perhaps more than once."""
        return self.bodies or (self.body,)
