"""One robot's whole stack, with no I/O. Every host runs this same object.

The host passes in the time with everything it has for the robot: frames, poses, scans, commands.
After each call it takes the frames and events that came out, applies `velocity`, and calls
`advance` again no later than `deadline`.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeVar, cast

from multihop.basics.causes import Trouble
from multihop.basics.errors import InputError, suggest
from multihop.basics.geometry import Point, Pose, Velocity
from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.kinds import BEHAVIOURS
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.behaviours.site.site_keeper import SiteKeeper
from multihop.onboard.behaviours.tasks.history import History
from multihop.onboard.config import MAX_VALUE, RobotConfig
from multihop.onboard.context import Context
from multihop.onboard.duties.faults import Faults
from multihop.onboard.duties.table import Duty
from multihop.onboard.events import Event
from multihop.onboard.localisation.checks.odometry_check import Reading
from multihop.onboard.motion.external_driver import ExternalDriver
from multihop.onboard.motion.hazards import Hazard
from multihop.onboard.motion.order import Manoeuvre
from multihop.onboard.network.link.governor import Governor, LinkHealth
from multihop.onboard.network.link.neighbours import Neighbour, NeighbourTable, unpack_beacon
from multihop.onboard.network.replication.archive import Archive
from multihop.onboard.wire.frame import Ticket
from multihop.world.scan import PlacedScan, Scan

if TYPE_CHECKING:
    from multihop.onboard.own_pose import OwnPose

POSE_JUMPS = "jumps of the robot's own pose"

_NO_POSE = "it has no pose yet"


B = TypeVar("B", bound=Behaviour)
_BEHAVIOUR_FOR_REQUEST = {kind.request_type: kind for kind in BEHAVIOURS}


class Robot:
    """A host's interface to the stack. Its timers run only inside the host's calls."""

    def __init__(self, config: RobotConfig, pose: Pose | None, now: float = 0.0) -> None:
        """With no pose it relays and stands. One that finds its own needs only a rough one."""
        context = self._context = Context(config, pose or Pose(0.0, 0.0), now)
        services = Services(context)
        self._timers, self._link, self._duties = context.timers, services.link, services.duties
        driver = self._driver = services.driver
        self.external = driver if isinstance(driver, ExternalDriver) else None
        self._faults = Faults(context, self._duties, driver)
        self._behaviours = services.behaviours
        for kind in BEHAVIOURS:
            self._behaviours[kind] = kind(services)
        self._governor = Governor(
            context, self._link.neighbours, services.beacons, lambda: driver.order is not None
        )
        self._replica = services.replica
        services.behaviour(SiteKeeper).boot()
        services.rendezvous.restore()
        services.behaviour(History).restore()
        self._has_had_pose = pose is not None
        self.own_pose: OwnPose | None = None
        if config.finds_own_pose:
            from multihop.onboard import own_pose  # the others start sooner without SciPy

            self.own_pose = own_pose.OwnPose(services, self._faults, pose)
        elif pose is None:
            self._faults.report_from_host(_NO_POSE, is_lost=True)

    def start(self, request: object, now: float) -> Ticket:
        """Begin a job, such as a `Dispatch` or a `Relay`. It ends with one `JobEnded`.

        Raises `InputError` for a bad request, which is a `RefusedError` if only the time is wrong.
        """
        return self.behaviour(_BEHAVIOUR_FOR_REQUEST[type(request)], now).start(request)

    def cancel(self, job: Ticket, now: float) -> None:
        """Cancels a job that was started here. Its robots stop as soon as they hear."""
        self.advance(now)
        for behaviour in self._behaviours.values():
            behaviour.cancel(job)

    def behaviour(self, kind: type[B], now: float | None = None) -> B:
        """Gives access to what is not a job, such as wandering or the list of tasks.

        Pass `now` before a call that changes anything, so that the robot's clock is up to date.
        """
        if now is not None:
            self.advance(now)
        return cast(B, self._behaviours[kind])

    def when_saved(self, tell: Callable[[bool], None], now: float) -> None:
        """Calls `tell(True)` once all that it keeps is synced, or `tell(False)` if it cannot be."""
        self.advance(now)
        self._replica.archive.when_synced(tell)

    def shut_down(self, now: float) -> None:
        """Hands the disk whatever has yet to be written. The host then waits for its disk."""
        self.advance(now)
        self._replica.archive.close()

    @property
    def config(self) -> RobotConfig:
        """As the site has it now."""
        return self._context.config

    @property
    def team_time(self) -> float:
        """The seconds for which some member of the team has been switched on."""
        return self._replica.time.now

    @property
    def archive(self) -> Archive:
        """For a host that keeps notes of its own on this member's disk."""
        return self._replica.archive

    @property
    def is_catching_up(self) -> bool:
        """Whether its site and its queue may be out of date, as just after a boot."""
        return self._replica.is_catching_up

    @property
    def notices(self) -> dict[str, str]:
        """What its operator should know, by subject, such as a dock that has failed."""
        return self._context.notices

    @property
    def disk_fault(self) -> str:
        return self._context.disk_fault

    @property
    def deadline(self) -> float:
        return self._timers.deadline

    @property
    def velocity(self) -> Velocity:
        return self._driver.velocity

    @property
    def is_driving(self) -> bool:
        """While true, the robot needs ten poses a second or more, and scans if it has a lidar."""
        return self._driver.order is not None

    @property
    def goal(self) -> Point | None:
        """Where it is driving to."""
        return self._driver.order.goal if self._driver.order else None

    @property
    def way_ahead(self) -> list[Point]:
        """The rest of the path that it is driving along, if it has planned one."""
        return self._driver.way_ahead() or []

    @property
    def neighbours(self) -> list[Neighbour]:
        return list(self._link.neighbours.heard.values())

    @property
    def counters(self) -> Counter[str]:
        """How much was dropped or refused, by cause."""
        return self._context.counters

    @property
    def is_idle(self) -> bool:
        """Whether the robot has no duty and no fault, and is not making way."""
        return not (self.duty or self._duties.is_making_way or self._context.fault)

    def within_zones(self, velocity: Velocity) -> Velocity:
        """For a host that lets something else drive the idle robot."""
        return self._driver.within_zones(velocity)

    @property
    def duty(self) -> Duty | None:
        """The duty that has the wheels, if any."""
        return self._duties.current

    @property
    def trouble(self) -> Trouble | None:
        """What keeps it from getting on: a fault, a stop, or a blocked way."""
        return self._duties.trouble

    def health(self) -> LinkHealth:
        return self._governor.health(math.hypot(self.velocity.forward, self.velocity.left))

    def take_frames(self) -> list[bytes]:
        link = self._link
        frames, link.outbox = link.outbox, []
        return frames

    def take_events(self) -> list[Event]:
        waiting = self._context.events
        if not waiting:
            return []
        events = waiting.copy()
        waiting.clear()
        return events

    def advance(self, now: float) -> None:
        self._timers.advance(now)

    def receive(self, frame: bytes, now: float, rssi: float | None = None) -> None:
        """`rssi` is in dBm, from a radio that measures it."""
        if beacon := unpack_beacon(frame):
            table = self._link.neighbours
            NeighbourTable.hear_beacon([table], *beacon, now, {table: rssi})
        else:
            self.advance(now)
            self._link.receive(frame)

    def update_pose(self, pose: Pose, now: float) -> None:
        self.advance(now)
        context = self._context
        has_jumped = self._has_had_pose and context.is_a_jump(pose, now)
        context.move_to(pose, now)
        if has_jumped:
            context.counters[POSE_JUMPS] += 1
            context.tell_of_jump()
        elif not self._has_had_pose:
            self._has_had_pose = True
            if context.fault == _NO_POSE:
                self._faults.report_from_host("", is_lost=False)
        if not context.fault:
            self._driver.step()

    def update_odometry(self, reading: Reading, now: float) -> None:
        """In place of `update_pose`, for a robot that finds its own. A new scan goes first."""
        self._own_pose_at(now).move(reading)

    def locate_by(self, scan: Scan, mount: Pose, odometry: Pose, now: float) -> None:
        """In place of `update_scan`, even at rest. `odometry` is as it was at the scan."""
        self._own_pose_at(now).see(scan, mount, odometry)

    def tell_pose(self, rough: Pose, now: float) -> None:
        """Tells a robot that finds its own pose roughly where it stands."""
        self._own_pose_at(now).tell(rough)

    def _own_pose_at(self, now: float) -> "OwnPose":
        assert self.own_pose
        self.advance(now)
        return self.own_pose

    def update_fault(self, fault: str, now: float, *, is_lost: bool = False) -> None:
        """With a fault it stops at once. If that lasts, it hands its work back and takes no more.

        `fault` says what is wrong, and is empty when all is well again. `is_lost` says that it
        is the pose that cannot be trusted.
        """
        self.advance(now)
        self._faults.report_from_host(fault, is_lost=is_lost)

    def update_warnings(self, warnings: Iterable[str]) -> None:
        """Replaces the host's warnings about this robot, which a watching station is told."""
        self._context.warnings = tuple(warnings)

    def update_scan(self, scan: Scan, taken_at: Pose, now: float) -> None:
        self.advance(now)
        self._driver.surroundings.see_from(scan, taken_at)

    def update_placed_scan(self, scan: PlacedScan, now: float) -> None:
        self.advance(now)
        self._driver.surroundings.see(scan)

    def update_battery(self, level: float) -> None:
        self._context.battery = min(1.0, max(0.0, level))
        self.behaviour(Charging).note_reading()

    def update_docked(self, *, is_docked: bool) -> None:
        self._driver.is_docked = is_docked

    @property
    def manoeuvre(self) -> Manoeuvre | None:
        """What a base that docks by itself should be doing. The host cancels any other."""
        return self._driver.manoeuvre

    def finish_manoeuvre(
        self, manoeuvre: Manoeuvre, failure: str, now: float, *, was_tried: bool = True
    ) -> None:
        """`failure` is empty if nothing went wrong. If it was not tried, no dock is blamed."""
        self.advance(now)
        self._driver.finish_manoeuvre(manoeuvre, failure, was_tried=was_tried)

    def feel(self, hazard: Hazard, bearing: float, now: float) -> None:
        """From a bumper or a cliff sensor, which is that many radians left of ahead."""
        self.advance(now)
        self._driver.feel(hazard, bearing)

    def limit_speed(self, speed: float) -> None:
        """Keeps to this speed from the next pose on, or to the body's if that is lower."""
        self._context.limit_speed(speed)

    def update_value(self, name: str, value: float) -> None:
        """Sets one of this robot's named values. NaN withdraws the value."""
        if name not in self.config.team.values:
            raise InputError(f"unknown value {name!r}; {suggest(name, self.config.team.values)}")
        self._context.values[name] = value if abs(value) <= MAX_VALUE else math.nan
