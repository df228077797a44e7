"""The team as one member has heard of it. An age is in seconds, and a delivery from 0 to 1."""

from dataclasses import KW_ONLY, dataclass

from multihop.basics.causes import Cause
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.tasks.request import Step
from multihop.onboard.network.heartbeats.messages import FULL, Heard


@dataclass(frozen=True)
class RobotView:
    """One robot as the watcher knows it. None or an empty text means that nothing was heard."""

    name: str
    is_station: bool
    is_silent: bool
    age: float | None = None  # of its last sign of life, which gave its place
    at: Point | None = None
    battery: float | None = None
    status_age: float | None = None  # the age of all the fields below
    heading: float | None = None
    work: str = ""  # idle, or the `work` of its duty
    is_stopped: bool = False
    faults: tuple[str, ...] = ()
    hops: int | None = None
    via: str = ""  # the neighbour that took its status towards the watcher
    role: str = ""  # in a relay chain: leader, inner or outer
    parent: str = ""  # in that chain
    doubt: float | None = None  # metres by which `at` may be wrong, if it finds its own pose
    is_lost: bool = False


@dataclass(frozen=True)
class Reception:
    """How one robot's recent beacons arrived at another."""

    delivery: float
    rssi: float | None = None  # in dBm, from a radio that measures it

    @classmethod
    def of(cls, heard: Heard) -> "Reception":
        return cls(min(heard.delivery / FULL, 1.0), -min(heard.rssi, 200.0) or None)


@dataclass(frozen=True)
class LinkView:
    """The link between two robots, in both directions."""

    a: str
    b: str
    a_to_b: Reception | None  # None if b has not said that it hears a
    b_to_a: Reception | None
    age: float  # of the newer of the two receptions


@dataclass(frozen=True)
class TaskView:
    """A `TaskRow` with the task's steps."""

    asker: str
    job: int
    state: str  # waiting, queued, begun, done or failed
    winner: str
    step: int  # the step that it has reached, counting from 0
    reason: str  # why it failed
    outputs: tuple[str, ...]
    cause: Cause  # why it failed, or is held up
    robot: str  # the robot that the cause concerns
    trouble: str  # why it is held up, in words
    distance_left: float
    failed_step: int | None
    steps: tuple[Step, ...]  # while it is open
    round_of: str = ""  # the name of its repeating task, while it is open

    @property
    def is_on_its_way(self) -> bool:
        """A task stays `queued` until its first place is reached, though its robot is driving."""
        is_next = self.distance_left > 0 or not self.cause
        return self.state == "queued" and is_next and self.cause != Cause.STOPPED


@dataclass(frozen=True)
class DockView:
    """One of the site's docks."""

    name: str
    users: tuple[str, ...]  # the robots that are on it, or getting onto it
    awaited_by: tuple[str, ...]
    failure: str  # why it has lately failed


@dataclass(frozen=True)
class BlockageView:
    """A way that a robot has found shut, though the map has it open."""

    at: Point
    outline: tuple[Point, ...]  # points on it
    is_confirmed: bool  # the robot had no way round, and waited in vain
    age: float


@dataclass(frozen=True)
class OrderView:
    """The team's standing command."""

    order: str  # stop, resume or home
    giver: str
    age: float
    awaited: tuple[str, ...]  # the robots that have not been heard to obey


@dataclass(frozen=True)
class TeamView:
    """A snapshot of all that the watcher knows of its team."""

    watcher: str
    robots: tuple[RobotView, ...]  # all of the team, in its order, the watcher too
    links: tuple[LinkView, ...]
    tasks: tuple[TaskView, ...]
    order: OrderView | None
    _: KW_ONLY
    docks: tuple[DockView, ...] = ()
    blockages: tuple[BlockageView, ...] = ()

    @property
    def chain(self) -> tuple[tuple[str, str], ...]:
        """Each robot of the relay chain with its parent, if a chain is up."""
        return tuple((r.name, r.parent) for r in self.robots if r.parent and not r.is_silent)
