"""A robot's part in a pack: drive the leg that it is given, and say what it sees there."""

import math

from multihop.basics.timers import Timer
from multihop.onboard.behaviours.explore.blind_drives import Strides, lane
from multihop.onboard.behaviours.explore.chain_member import patience_of, slowest_speed
from multihop.onboard.behaviours.explore.linked_pack.messages import Leg, LegReport
from multihop.onboard.behaviours.explore.linked_pack.sectors import sectors_of
from multihop.onboard.behaviours.explore.messages import Decline
from multihop.onboard.context import Context
from multihop.onboard.motion.wheels import Wheels
from multihop.onboard.network.routing.router import Packet
from multihop.onboard.network.transport.requests import Requests
from multihop.onboard.wire.frame import Ticket, is_newer

LEEWAY = 0.15  # either side of a leg

LONGEST_LEG = 1.6

_TOO_SHORT = 0.08


def pack_patience(context: Context) -> float:
    """Longer than a chain's, since a robot that a pack leaves behind cannot find its own way."""
    return 3 * patience_of(context)


def longest_round(context: Context) -> float:
    return pack_patience(context) + 20 + 2 * LONGEST_LEG / slowest_speed(context)


class LinkedMember:
    def __init__(self, context: Context, requests: Requests, wheels: Wheels) -> None:
        self._context, self._requests, self._wheels = context, requests, wheels
        self._strides = Strides(context, wheels)
        self._job: Ticket | None = None
        self._serial = 0
        self._silence = Timer()
        requests.serve(Leg, self._hear_leg)

    def leave(self) -> None:
        if self._job:
            self._strides.stop()
            self._wheels.release()
        self._silence.cancel()
        self._job = None

    def _hear_leg(self, packet: Packet, leg: Leg) -> Decline | None:
        job, here, patience = packet.job, self._context.pose.point, pack_patience(self._context)
        if job != self._job:
            if leg.last or not self._wheels.available:
                return Decline()
            self._wheels.take()
        elif not is_newer(leg.serial, than=self._serial):
            return None
        self._job, self._serial = job, leg.serial
        if leg.last:
            self.leave()
            return None

        def look_round(arrived: bool) -> None:
            position, seen = self._context.pose.point, self._wheels.seen()
            if seen is not None:  # else it has no lidar, and the pack goes on without it
                sighting = LegReport(leg.serial, position, sectors_of(seen - position))
                self._requests.request(job, job.origin, sighting, patience)

        self._silence.cancel()
        self._silence = self._context.timers.after(2 * longest_round(self._context), self.leave)
        goal = leg.to if leg.to and math.dist(here, leg.to) > _TOO_SHORT else here
        self._strides.go(goal, lane(here, goal, LEEWAY), look_round)
        return None
