"""One try at one dock: up to it, a wait for its turn, and onto it."""

import math
from collections.abc import Callable

import numpy as np

from multihop.basics.causes import Cause
from multihop.basics.geometry import Point, Pose, path_length
from multihop.onboard.behaviours.charging.dock_table import Berth
from multihop.onboard.behaviours.services import Services
from multihop.onboard.motion.order import Manoeuvre
from multihop.onboard.motion.path import gaps_to
from multihop.onboard.motion.wheels import OnEnd, Wheels
from multihop.world.docks import staging_place

_WAITS_WITHIN, _AT_THE_DOCK = 2.0, 1.5  # metres from the staging place
_SHORT_OF_THE_DOCK = 0.1  # since the dock itself may be on no map
_LOOKS, _TO_START_CHARGING = 10, 15.0  # rounds, and seconds

OnFailure = Callable[[str, str, bool], None]  # the dock, why, and whether the dock is to blame


class Approach:
    """Drives a round at a time, and until the robot is docked or `on_failure` has been called."""

    def __init__(
        self, services: Services, wheels: Wheels, dock: str, on_failure: OnFailure
    ) -> None:
        config = services.context.config
        self.dock, self.wheels, self.place = dock, wheels, config.docks[dock]
        self.berth = Berth.COMING
        self._context, self._driver, self._on_failure = (
            services.context,
            services.driver,
            on_failure,
        )
        self._staging = staging_place(self.place, config.world, config.body)
        self._looks_left, self._gives_up_at = _LOOKS, math.inf

    def round(self, *, may_enter: bool) -> None:
        if self.berth == Berth.COMING and self._is_near():
            self.berth = Berth.WAITING
        if self.berth == Berth.WAITING and may_enter:
            self.berth, self._gives_up_at = Berth.ENTERING, math.inf
        elif self.berth > Berth.COMING and not may_enter:
            self.berth, self.wheels.may_step_aside = Berth.WAITING, True
            self.wheels.halt()
        if self._context.timers.now > self._gives_up_at:
            self._on_failure(self.dock, "it gives no charge", True)
        elif (
            self.berth != Berth.WAITING and not self.wheels.order and math.isinf(self._gives_up_at)
        ):
            self.wheels.may_step_aside = False
            self.wheels.go_near(self._staging, self._then(self._enter))

    def _is_near(self) -> bool:
        way = self._driver.way_ahead() if self.wheels.order else None
        if way and not self.wheels.is_making_way:
            return path_length(way) < _WAITS_WITHIN
        return self._is_within(_WAITS_WITHIN)

    def _is_within(self, metres: float) -> bool:
        here, world = self._context.pose.point, self._context.config.world
        return math.dist(here, self._staging) < metres and world.is_clear(here, self._staging)

    def _then(self, go_on: Callable[[], None]) -> OnEnd:
        def on_end(has_arrived: bool) -> None:
            if has_arrived:
                go_on()
            else:
                failure = self.wheels.failure
                is_own_fault = self._driver.is_docked or failure.cause == Cause.INCAPABLE
                is_to_blame = self._is_within(_AT_THE_DOCK) and not is_own_fault
                self._on_failure(self.dock, failure.reason, is_to_blame)

        return on_end

    def _enter(self) -> None:
        point, wheels = self.place.point, self.wheels
        if self.berth != Berth.ENTERING:
            self.berth = Berth.WAITING
        elif self._is_taken(point):  # the next round looks again
            self._looks_left -= 1
            if not self._looks_left:
                self._on_failure(self.dock, "something stands on it", True)
        elif self._context.config.base_docks:
            wheels.turn_to(self._staging.bearing(point), self._then(self._hand_over))
        else:
            wheels.take_up(point, self._then(self._face))

    def _is_taken(self, point: Point) -> bool:
        context = self._context
        seen = self._driver.surroundings.unmapped_now(context.config.world, context.pose_error)
        lane = [self._staging, point.towards(self._staging, _SHORT_OF_THE_DOCK)]
        return bool(np.any(gaps_to(lane, seen) < context.config.body.radius))

    def _hand_over(self) -> None:
        point, heading = self.place
        onto = Pose(*point, self._staging.bearing(point) if heading is None else heading)
        self.wheels.dock(Manoeuvre(onto, self._context.next_serial()), self._then(self._wait))

    def _face(self) -> None:
        if self.place.heading is None:
            self._wait()
        else:
            self.wheels.turn_to(self.place.heading, self._then(self._wait))

    def _wait(self) -> None:
        self._gives_up_at = self._context.timers.now + _TO_START_CHARGING
