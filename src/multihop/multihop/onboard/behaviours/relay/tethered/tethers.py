"""The staleness guard: a child and its parent agree on a region, and both keep to it.

The region is convex, no wider than the radio's range and, where walls block the radio, free of
walls. Where they only weaken it, it may instead be small enough to reach through all its walls.
So however long ago one end last heard the other, every place that the other can have reached
is in range and in sight of every place that it may go itself.

To move on, the child proposes a new region, and keeps to both until it hears the reply. The
parent accepts only if it is inside the new one and can stop inside it. Whatever frames are lost,
there is always one region that holds both robots.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import shapely

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.tethered.messages import Proposal, TetherReply
from multihop.onboard.context import Context
from multihop.onboard.motion.guard import OVERSHOOT
from multihop.onboard.motion.wheels import Wheels
from multihop.onboard.network.link.link_model import LinkModel
from multihop.onboard.wire.frame import Ticket, is_newer
from multihop.world.region import Disk, Region, clearance_of, sides_round

_REPLIES_IN_A_FRAME = 6
_WORTH_A_WALL = 0.5  # of the range; with less left, the chain does better to stay in sight
_ROOM_TO_MOVE = 0.8
_MOST_BLOCKS = 64  # rectangles; on a map of more, no smaller disk is tried through a wall


class TetherState(Protocol):
    """What a tethered robot tells its neighbours in every round."""

    @property
    def serial(self) -> int: ...
    @property
    def parent(self) -> int: ...
    @property
    def courting(self) -> int: ...
    @property
    def replies(self) -> tuple[TetherReply, ...]: ...


class LinkLimits:
    """Which pairs of places can be tethered, and in what region."""

    def __init__(self, context: Context, *, guarded: bool) -> None:
        settings, model = context.config.relay, LinkModel(context.config)
        self.guarded = guarded
        self.range, self._model = model.range, model
        self.margin = settings.pose_error + OVERSHOOT if guarded else 0.0
        self.longest = self.range - 2 * self.margin
        # Robots that stand still ask for the same region in every round.
        self.region = lru_cache(maxsize=2)(self._region)
        self._world = context.config.world if model.through_wall < 1 and guarded else None
        blocks = self._world.blocks if self._world and model.through_wall >= _WORTH_A_WALL else ()
        is_few = len(blocks) <= _MOST_BLOCKS
        self._blocks = [shapely.Polygon(block.corners()) for block in blocks] if is_few else []

    def room(self, a: Point, b: Point) -> float:
        """How much of the wanted margin a link between these places has, in metres."""
        if self._through_any_wall(a, b, self.margin):
            return self.margin
        walls = self._walls_between(a, b)
        room = min(self.margin, (self._model.reach(walls) - math.dist(a, b)) / 2)
        if walls:
            return min(room, 0.0)
        return clearance_of(self._world, a, b, room) if self._world and room > 0 else room

    def fits(self, a: Point, b: Point) -> bool:
        """Whether a link may be chosen: it has its full margin, and no new wall could cut it."""
        if self._through_any_wall(a, b, self.margin):
            return True
        return self.room(a, b) >= self.margin and not self._walls_between(a, b)

    def _region(self, a: Point, b: Point, margin: float) -> Region | None:
        if not self.guarded:
            return Region()
        if disk := self._through_any_wall(a, b, margin):
            return Region((disk,))
        walls = self._walls_between(a, b)
        disk = Disk(a.halfway_to(b), self._model.reach(walls) / 2 - margin)
        if self._world is None or walls:
            return Region((disk,))
        sides = sides_round(self._world, a, b, disk, max(margin, 0.0))
        return None if sides is None else Region((disk,), sides)

    def _through_any_wall(self, a: Point, b: Point, margin: float) -> Disk | None:
        """A disk so small that a link in it would hold even through every block that it touches.

        A block is convex, so a line crosses it at most once.
        """
        if not self._blocks:
            return None
        centre, walls = a.halfway_to(b), 1
        gaps = shapely.distance(self._blocks, shapely.points(centre))
        while (reach := self._model.reach(walls)) >= _WORTH_A_WALL * self.range:
            if (gaps < reach / 2).sum() <= walls and gaps.min() < reach / 2:
                is_roomy = math.dist(a, b) < _ROOM_TO_MOVE * reach - 2 * margin
                return Disk(centre, reach / 2 - margin) if is_roomy else None
            if walls == len(self._blocks):
                break
            walls += 1
        return None

    def _walls_between(self, a: Point, b: Point) -> int:
        return self._model.walls_between(a, b) if self.guarded else 0


@dataclass
class Tether:
    """The child's end of a tether: the agreed region, and any proposal that awaits a reply."""

    parent: int
    since: float  # when it was made, or last renewed
    margin: float  # less than wanted if the robots started with less; it only grows
    agreed: Region | None = None
    pending: Proposal | None = None


class Tethers:
    """One robot's tethers to its parent and children, and the handshake that moves them."""

    def __init__(self, context: Context, chain: Ticket, limits: LinkLimits, wheels: Wheels) -> None:
        self.up: Tether | None = None
        self.courted: Tether | None = None  # to the next parent, agreed before `up` is dropped
        self.down: dict[int, Region] = {}
        self._context, self._chain, self._limits, self._wheels = context, chain, limits, wheels
        # The latest reply to each child, in the order in which they are next to be sent.
        self._replies: dict[int, TetherReply] = {}

    @property
    def own(self) -> list[Tether]:
        return [tether for tether in (self.up, self.courted) if tether]

    def region(self) -> Region:
        """Where this robot may be."""
        regions = list(self.down.values())
        for tether in self.own:
            regions += filter(None, [tether.agreed, tether.pending and tether.pending.region])
        disks, sides = zip(Region(), *regions, strict=True)
        return Region(sum(disks, ()), sum(sides, ()))

    def court(self, parent: int, position: Point) -> None:
        room = self._limits.room(self._context.pose.point, position)
        self.courted = Tether(parent, self._context.timers.now, room)

    def proposal(self, tether: Tether, parent_position: Point) -> Proposal | None:
        """The proposal that awaits a reply, or else a new one round both robots' positions."""
        if tether.pending is None:
            here = self._context.pose.point
            if tether.margin < self._limits.margin:
                tether.margin = max(tether.margin, self._limits.room(here, parent_position))
            region = self._limits.region(here, parent_position, tether.margin)
            if region and self._wheels.can_keep_to(region):
                serial = self._context.next_serial()
                tether.pending = Proposal(self._chain, tether.parent, serial, region)
        return tether.pending

    def hear_proposal(self, child: int, proposal: Proposal) -> None:
        reply = self._replies.pop(child, None)
        if reply is None or is_newer(proposal.serial, than=reply.serial):
            reply = TetherReply(child, proposal.serial, self._wheels.can_keep_to(proposal.region))
            if reply.accepted:
                self.down[child] = proposal.region
        self._replies = {child: reply} | self._replies

    def hear_state(self, sender: int, state: TetherState) -> bool:
        """Takes in a neighbour's state, and says whether this robot's region may have changed."""
        me, has_changed = self._context.me, False
        last = self._replies.get(sender)
        if (
            last
            and me not in (state.parent, state.courting)
            and is_newer(state.serial, last.serial)
        ):
            self.release(sender)
            has_changed = True
        for tether in self.own:
            for child, serial, accepted in state.replies if sender == tether.parent else ():
                if tether.pending and (child, serial) == (me, tether.pending.serial):
                    if accepted:
                        tether.agreed = tether.pending.region
                    if tether is self.up:
                        tether.since = self._context.timers.now
                    tether.pending, has_changed = None, True
        return has_changed

    def release(self, child: int) -> None:
        self.down.pop(child, None)
        self._replies.pop(child, None)

    def replies(self) -> tuple[TetherReply, ...]:
        """The replies for the next frame: those most lately asked for, then the rest in turn."""
        told = list(self._replies.values())[:_REPLIES_IN_A_FRAME]
        for reply in told:
            self._replies[reply.child] = self._replies.pop(reply.child)
        return tuple(told)
