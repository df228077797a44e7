"""Backs the robot away from what its lidar has missed, and marks that as an obstacle."""

import cmath
import enum
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from multihop.basics.geometry import STILL, Pose, Velocity
from multihop.onboard.context import Context
from multihop.onboard.events import Event
from multihop.onboard.motion.surroundings import Surroundings
from multihop.onboard.motion.traction import StallCheck
from multihop.onboard.wire.frame import Ticket

_BACKS_AT, _BACKS_FOR, _ROOM_BEHIND = 0.1, 1.5, 0.08  # m/s, seconds and metres
_MARK = np.linspace(-0.3, 0.3, 13) * 1j  # across the way, since its true width is unknown
_TOLD_FOR = 300.0


class Hazard(enum.Enum):
    """What a robot can feel. The value says so in words."""

    BUMP = "it bumped into something"
    CLIFF = "it came to a drop"
    STALL = "its wheels stalled"
    SLIP = "its wheels slipped"


@dataclass(frozen=True)
class HazardMet(Event):
    """On a robot, once it has backed away. It is no job's, so the job's number is 0."""

    hazard: str  # bump, cliff, stall or slip
    reason: str


class Hazards:
    """Watches a driving robot for a stall or a slip, and takes the wheels after any hazard."""

    def __init__(self, context: Context, surroundings: Surroundings) -> None:
        self.on_slip: Callable[[Pose], None] = lambda pose: None  # told where the robot truly was
        self.count = 0  # which its driver sets to 0 for each order
        self.latest, self.met_at = "", -math.inf  # in words, with its place
        self._context, self._surroundings = context, surroundings
        self._stall, self._backed = StallCheck(context), 0.0

    @property
    def is_backing(self) -> bool:
        return self._context.timers.now < self.met_at + _BACKS_FOR

    def check(self, speed: float) -> None:
        """Call it with each pose of a drive, and the speed that was ordered until then."""
        self._surroundings.slip.note(speed)
        if pose := self._surroundings.slip.slipped_from:
            self.on_slip(pose)
            self.feel(Hazard.SLIP)
        elif self._stall.is_stalled(speed):
            self.feel(Hazard.STALL)

    def feel(self, hazard: Hazard, bearing: float = 0.0) -> None:
        context = self._context
        self._stall.restart()
        self._surroundings.slip.restart()
        if not self.is_backing:
            self.met_at, self._backed, self.count = context.timers.now, 0.0, self.count + 1
            context.timers.after(_BACKS_FOR, lambda: self._report(hazard))
            if hazard != Hazard.SLIP:
                self._mark(hazard, bearing, 0.0)

    def _report(self, hazard: Hazard) -> None:
        if hazard == Hazard.SLIP:  # by now a localiser has mended the pose
            self._mark(hazard, 0.0, self._backed)
        job = Ticket(self._context.me, 0)
        self._context.events.append(HazardMet(job, hazard.name.lower(), self.latest))

    def _mark(self, hazard: Hazard, bearing: float, gap: float) -> None:
        context, pose = self._context, self._context.pose
        way = cmath.rect(1, pose.yaw + bearing)
        place = complex(*pose.point) + way * (context.config.body.radius + gap)
        self.latest = f"{hazard.value} at ({place.real:.1f}, {place.imag:.1f})"
        self._surroundings.mark(place + way * _MARK)
        context.notify("hazard", self.latest, _TOLD_FOR)

    def retreat(self) -> Velocity:
        """Straight back, unless something is just behind."""
        pose, radius = self._context.pose, self._context.config.body.radius
        offsets = self._surroundings.obstacles(2 * radius + _ROOM_BEHIND) - complex(*pose.point)
        offsets = offsets * cmath.rect(1, -pose.yaw)
        is_hemmed_in = ((offsets.real < 0) & (abs(offsets + _ROOM_BEHIND) < radius)).any()
        if is_hemmed_in:
            return STILL
        speed = min(_BACKS_AT, self._context.top_speed)
        self._backed = speed * (self._context.timers.now - self.met_at)
        return Velocity(-speed)
