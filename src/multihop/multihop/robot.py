"""One robot's whole stack, with no I/O. Every host runs this same object.

The host passes in the time with everything it has for the robot: frames, poses, scans, commands.
After each call it takes the frames and events that came out, applies `velocity`, and calls
`advance` again no later than `deadline`.
"""

import math
from collections import Counter

from multihop.auction.bidder import Bidder
from multihop.auction.collector import Collector
from multihop.auction.holder import Holder
from multihop.auction.messages import Cause, Task
from multihop.auction.protocols import Dispatch
from multihop.auction.walk import Walker
from multihop.body import Scan
from multihop.config import MAX_VALUE, RobotConfig
from multihop.context import Context
from multihop.custom import CustomProtocols
from multihop.errors import InputError, RequestError, suggest
from multihop.events import Event
from multihop.explore.explorer import Explorer
from multihop.explore.request import Explore
from multihop.explore.survey import Survey
from multihop.geometry import MAX_COORDINATE, Point, Pose, Velocity
from multihop.link.beacons import Beacons
from multihop.link.governor import Governor, LinkHealth
from multihop.link.link import Link
from multihop.link.neighbours import Neighbour, unpack_beacon
from multihop.motion.driver import Driver
from multihop.motion.external import ExternalDriver
from multihop.motion.helm import Helm, Rank
from multihop.motion.wander import Wanderer
from multihop.relay.chains import Chains
from multihop.relay.request import Relay
from multihop.routing.branch import Respondent
from multihop.routing.courier import Courier
from multihop.routing.messenger import DEFAULT_TIMEOUT, Messenger
from multihop.routing.router import Router
from multihop.routing.tunnel import Tunnel
from multihop.timers import Timer
from multihop.tree.commands import Commands
from multihop.tree.counter import TeamCounter
from multihop.tree.forest import Forest
from multihop.tree.request import Command, Count
from multihop.tree.roll import Census
from multihop.wire.frame import Ticket
from multihop.world.nav2_map import OccupancyGrid

POSE_JUMPS = "jumps of the robot's own pose"

_FAULT_GRACE = 2.0
_MOST_UNREAD = 256


class Robot:
    def __init__(self, config: RobotConfig, pose: Pose, now: float = 0.0) -> None:
        self.config = config
        context = self._context = Context(config, pose, now)
        self._timers = context.timers
        link = self._link = Link(context)
        # A host with many robots may unpack a beacon once, and append it here for each hearer.
        self.unread_beacons = link.neighbours.unread

        self.external = ExternalDriver(context, link.neighbours) if config.external_driver else None
        driver = self._driver = self.external or Driver(context, link.neighbours)
        helm = self._helm = Helm(driver)
        self._out_of_order = helm.seat(Rank.FAULT)
        self._giving_up = Timer()
        task_wheels = helm.seat(Rank.TASK)
        self._wanderer = Wanderer(context, helm.seat(Rank.WANDER), driver.planner)

        beacons = Beacons(context, link, is_busy=lambda: not task_wheels.available)
        router = Router(context, link, beacons)
        courier = Courier(context, router)
        messenger = self._messenger = Messenger(context, courier)
        self._tunnels = {
            index: Tunnel(context, router, messenger, index)
            for index, tunnel in enumerate(config.tunnels)
            if tunnel.source == config.name
        }

        bidder = self._bidder = Bidder(context, beacons, driver.planner.distance)
        router.waves.respond_to(Task, Respondent(bidder.own_cost, bidder.should_retransmit))
        holder = Holder(context, router, courier, bidder, task_wheels)
        walker = Walker(
            context, link, router, lambda task: holder.hand_back(task, Cause.WALK_FAILED)
        )
        self._collector = Collector(context, router, courier, walker)
        self._explorer = Explorer(context, router, courier, helm.seat(Rank.EXPLORE))
        self._chains = Chains(context, link, beacons, helm.seat(Rank.RELAY))

        forest = Forest(context, link, beacons, driver.planner.distance)
        self._counter = TeamCounter(context, link, beacons, forest)
        self._commands = Commands(context, link, beacons, forest, helm.seat(Rank.COMMAND))
        self._commands.on_interrupt += [self._explorer.call_off, self._chains.release]
        if config.protocols:
            CustomProtocols(context, link, beacons, helm.seat(Rank.CUSTOM))
        self._governor = Governor(
            context, link.neighbours, beacons, lambda: driver.order is not None
        )

    @property
    def deadline(self) -> float:
        return self._timers.deadline

    @property
    def velocity(self) -> Velocity:
        return self._driver.velocity

    @property
    def is_driving(self) -> bool:
        """While it is, it needs a pose at least ten times a second, and scans if it has a lidar."""
        return self._driver.order is not None

    @property
    def steady_until(self) -> float:
        """Unless it is given other work, its velocity will not change before this time."""
        return self._driver.steady_until

    @property
    def goal(self) -> Point | None:
        """Where it is driving to."""
        return self._driver.order.goal if self._driver.order else None

    @property
    def neighbours(self) -> list[Neighbour]:
        self._link.neighbours.read_beacons()
        return list(self._link.neighbours.heard.values())

    @property
    def counters(self) -> Counter[str]:
        """How much was dropped or refused, by cause."""
        return self._context.counters

    @property
    def is_stopped(self) -> bool:
        """By a command to the whole team, which stands until another lifts it."""
        return self._commands.is_stopped

    @property
    def is_idle(self) -> bool:
        """Nothing of the stack's wants the wheels, or needs the robot to stand still."""
        return not (self._helm.taken or self._context.fault)

    def health(self) -> LinkHealth:
        self._link.neighbours.read_beacons()
        return self._governor.health(math.hypot(self.velocity.forward, self.velocity.left))

    def census(self) -> Census | None:
        """While a roll is being called."""
        return self._counter.census()

    def take_frames(self) -> list[bytes]:
        link = self._link
        frames, link.outbox = link.outbox, []
        return frames

    def take_events(self) -> list[Event]:
        waiting = self._context.events
        events = waiting.copy()
        waiting.clear()
        return events

    def advance(self, now: float) -> None:
        if self.unread_beacons:
            self._link.neighbours.read_beacons()
        self._timers.advance(now)

    def receive(self, frame: bytes, now: float) -> None:
        if beacon := unpack_beacon(frame, now):
            self.unread_beacons.append(beacon)
            if len(self.unread_beacons) > _MOST_UNREAD:
                self._link.neighbours.read_beacons()
        else:
            self.advance(now)
            self._link.receive(frame)

    def update_pose(self, pose: Pose, now: float) -> None:
        self.advance(now)
        if self._context.is_a_jump(pose, now):
            self._context.counters[POSE_JUMPS] += 1
            self._driver.start_afresh()
        self._context.move_to(pose, now)
        if not self._context.fault:
            self._driver.step()

    def update_fault(self, fault: str, now: float) -> None:
        """With a fault it stops at once. If that lasts, it hands its work back and takes no more.

        `fault` says what is wrong, and is empty when all is well again.
        """
        self.advance(now)
        context = self._context
        had_one, context.fault = context.fault, fault
        if fault and not had_one:
            self._driver.pause()
            self._giving_up = self._timers.after(
                _FAULT_GRACE, lambda: self._out_of_order.take(context.fault)
            )
        elif had_one and not fault:
            self._giving_up.cancel()
            self._out_of_order.release()

    def update_steady_pose(self, pose: Pose, now: float) -> None:
        """Until `steady_until`, a host whose body does exactly as it is told may call this instead
        of `update_pose`, and need do so only before it calls anything else.
        """
        self._context.move_to(pose, now)

    def update_scan(self, scan: Scan, taken_at: Pose, now: float) -> None:
        self.advance(now)
        self._driver.surroundings.see(scan.points(taken_at))

    def update_battery(self, level: float) -> None:
        self._context.battery = min(1.0, max(0.0, level))

    def update_value(self, name: str, value: float) -> None:
        """NaN withdraws it."""
        if name not in self.config.team.values:
            raise InputError(f"unknown value {name!r}; {suggest(name, self.config.team.values)}")
        self._context.values[name] = value if abs(value) <= MAX_VALUE else math.nan

    def count(self, request: Count, now: float) -> Ticket:
        """With this robot as the root. Ends with one `CountEnded`."""
        self.advance(now)
        return self._counter.lead(request)

    def command(self, request: Command, now: float) -> Ticket:
        """To the whole team, this robot included. Ends with one `CommandEnded`."""
        self.advance(now)
        return self._commands.give(request)

    def dispatch(self, request: Dispatch, now: float) -> Ticket:
        """Collect an event and find a robot for it. Ends with one `TaskEnded`."""
        self.advance(now)
        if request.cost not in self._bidder.costs:
            hint = suggest(request.cost, self._bidder.costs)
            raise RequestError("cost", f"unknown cost {request.cost!r}; {hint}")
        if request.knowledge_hops > self.config.link.knowledge_hops:
            raise RequestError("k", f"k-aap needs knowledge_hops of at least {request.hops}")
        return self._collector.dispatch(request)

    def cancel(self, job: Ticket, now: float) -> None:
        """Call off a job. The robots at work stop as soon as they hear."""
        self.advance(now)
        self._collector.cancel(job)
        self._chains.cancel(job)
        self._explorer.cancel(job)
        self._counter.end(job, "cancelled")
        self._commands.cancel(job)

    def explore(self, request: Explore, now: float, resumed: Survey | None = None) -> Ticket:
        """With this robot as the base, or a pack's coordinator. Ends with one `ExploreEnded`."""
        self.advance(now)
        self._check_free_to_lead()
        return self._explorer.lead(request, resumed)

    def explored_map(self) -> OccupancyGrid | None:
        """Of the latest exploration that this robot led."""
        return self._explorer.grid()

    def checkpoint(self) -> str | None:
        return self._explorer.checkpoint()

    def relay(self, request: Relay, now: float) -> Ticket:
        """Form a chain with this robot as its root, or change its goals. Ends with `RelayEnded`."""
        self.advance(now)
        self._check_free_to_lead()
        return self._chains.lead(request)

    def release_chain(self, now: float) -> bool:
        """False if this robot is the root of none."""
        self.advance(now)
        return self._chains.release()

    def send(
        self,
        to: str | Point,
        data: bytes,
        now: float,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        faces_only: bool = False,
    ) -> Ticket:
        """To a robot by name, or to the robot nearest a place. Ends with one `SendEnded`."""
        self.advance(now)
        if not isinstance(to, str) and not to.is_in_bounds:
            raise InputError(f"a place must be within {MAX_COORDINATE:g} m of the origin")
        destination = self.config.team.number_of(to) if isinstance(to, str) else to
        shipment = self._messenger.prepare(
            destination, data, self._context.events.append, timeout=timeout, faces_only=faces_only
        )
        self._link.neighbours.when_settled(shipment.start)
        return shipment.job

    def publish(self, topic: str, data: bytes, now: float) -> None:
        """Put a message into every tunnel that carries this topic from this robot."""
        self.advance(now)
        tunnels = [t for i, t in self._tunnels.items() if self.config.tunnels[i].topic == topic]
        if not tunnels:
            raise InputError(f"no tunnel carries {topic!r} from {self.config.name}")
        for tunnel in tunnels:
            tunnel.publish(data)

    def wander(self, now: float, *, on: bool = True) -> None:
        self.advance(now)
        if on:
            self._wanderer.start()
        else:
            self._wanderer.stop()

    def _check_free_to_lead(self) -> None:
        if self._commands.has_the_wheels:
            state = "stopped" if self.is_stopped else "called home"
            raise InputError(f"the team has been {state}; tell it to resume first")
