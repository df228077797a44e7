"""The duties that one robot holds. Every behaviour acquires and gives up the robot here."""

from multihop.basics.causes import Cause, Trouble
from multihop.onboard.context import Context
from multihop.onboard.duties.table import BORROWERS, LET_IT_LOOK_ROUND, REGROUPS_AFTER, Duty
from multihop.onboard.motion.arbiter import Arbiter
from multihop.onboard.motion.driver import WAY_IS_BLOCKED, Driver
from multihop.onboard.motion.order import Order
from multihop.onboard.motion.wheels import Wheels


class DutyHolder:
    """A behaviour that holds a duty. These calls are the only way in which it is interrupted."""

    def on_pause(self, why: Trouble) -> None:
        """A higher duty has the wheels. This duty's order is kept until it resumes."""

    def on_resume(self) -> None:
        """This duty has the wheels back, and its order is being carried out again."""

    def on_end(self, why: Trouble) -> None:
        """A higher duty has taken the robot for good. The commitment is already released."""


_NOBODY, _TASK = DutyHolder(), Duty.TASK


class Commitment:
    """One behaviour's claim on the robot for one duty, which it acquires and releases at will."""

    # Each robot has a dozen, and a simulation may have ten thousand robots.
    __slots__ = ("_duties", "duty", "excuse", "holder", "is_spare", "paused_by", "wheels")

    def __init__(self, duties: "Duties", duty: Duty, holder: DutyHolder, wheels: Wheels) -> None:
        self.duty, self.holder, self.wheels = duty, holder, wheels
        self.paused_by: Trouble | None = None
        self.is_spare = False  # the robot may be lent to a task or a dispatch
        self.excuse: Trouble  # once it is acquired: told to the jobs that it refuses or interrupts
        self._duties = duties

    @property
    def why_not_free(self) -> Trouble | None:
        """Why the robot could not set about this duty now."""
        return self._duties.why_not_free(self.duty, self)

    @property
    def refusal(self) -> Trouble | None:
        """Why the robot could not hold this duty now, even paused."""
        return self._duties.refusal_of(self)

    def acquire(self, excuse: Trouble | None = None) -> Trouble | None:
        """Returns the refusal, or None if the duty is now held, though perhaps paused."""
        self.excuse = excuse or self._duties.excuse_for(self.duty)
        return self._duties.acquire(self)

    def release(self, *, may_regroup: bool = False) -> None:
        """With `may_regroup`, the robot need not stay where this duty has put it."""
        self._duties.release(self, may_regroup=may_regroup)

    def lend(self, *, can_spare: bool) -> None:
        """A robot that can be spared bids for tasks. A task that it wins waits for `release`."""
        if can_spare != self.is_spare:
            self.is_spare = can_spare
            self._duties.settle()


class Duties:
    """Says what this robot is doing, whether it may take on more, and who has lost or regained it.

    It hands the wheels to the highest duty that is held, by the rules in `table`.
    """

    def __init__(self, context: Context, driver: Driver) -> None:
        self._context, self._driver = context, driver
        self._arbiter = Arbiter(driver, holds_place=context.config.holds_place)
        self._held: list[Commitment] = []  # the highest first
        self._has_room_for_a_task = True  # kept, since every beacon asks

    def commitment(self, duty: Duty, holder: DutyHolder | None = None) -> Commitment:
        """Makes a commitment, not yet acquired. With no `holder`, nobody hears of interruptions."""
        return Commitment(self, duty, holder or _NOBODY, Wheels(self._arbiter, duty))

    def __contains__(self, duty: Duty) -> bool:
        return any(each.duty is duty for each in self._held)

    @property
    def current(self) -> Duty | None:
        """The duty that has the wheels."""
        return self._held[0].duty if self._held else None

    @property
    def trouble(self) -> Trouble | None:
        """What keeps the robot from getting on: a fault, a stop, or a blocked way."""
        if self._context.fault:
            return self.excuse_for(Duty.FAULT)
        if self._held and self._held[0].duty.cause == Cause.STOPPED:
            return self._held[0].excuse
        if self._driver.is_blocked:
            return WAY_IS_BLOCKED._replace(robot=self._context.config.name)
        return None

    @property
    def has_task(self) -> bool:
        return any(each.duty in BORROWERS for each in self._held)

    @property
    def is_free(self) -> bool:
        """Whether the robot could start a new task now."""
        return self._has_room_for_a_task and not self._context.fault

    def obstacle_to(self, duty: Duty, own: Commitment | None = None) -> Duty | None:
        """The one definition of free: no fault, and no other duty of this rank or above."""
        return Duty.FAULT if self._context.fault else self._rival_of(duty, own)

    def _rival_of(self, duty: Duty, own: Commitment | None = None) -> Duty | None:
        for other in self._held:
            if other.duty.rank >= duty.rank and _counts_against(other, duty, own):
                return other.duty
        return None

    def why_not_free(self, duty: Duty, own: Commitment | None = None) -> Trouble | None:
        obstacle = self.obstacle_to(duty, own)
        held = (each.excuse for each in self._held if each.duty is obstacle)
        return obstacle and next(held, self.excuse_for(obstacle))

    def refusal_of(self, commitment: Commitment) -> Trouble | None:
        duty = commitment.duty
        for other in self._held:
            if other.duty.excludes(duty) and _counts_against(other, duty, commitment):
                return other.excuse
        return None

    def excuse_for(self, duty: Duty) -> Trouble:
        words = self._context.fault if duty is Duty.FAULT else ""
        robot = "" if duty.cause == Cause.STOPPED else self._context.config.name
        return Trouble(duty.cause, words or duty.excuse, robot)

    def acquire(self, commitment: Commitment) -> Trouble | None:
        if refusal := self.refusal_of(commitment):
            return refusal
        if commitment not in self._held:
            self._held.append(commitment)
            self._held.sort(key=lambda each: -each.duty.rank)
        self.settle()
        return None

    def release(self, commitment: Commitment, *, may_regroup: bool) -> None:
        if commitment in self._held:
            self._drop(commitment)
            if may_regroup:
                self._arbiter.last_mover = None
            self.settle()

    def settle(self) -> None:
        """Applies the table to every held duty, and only then calls the holders, who may react."""
        ended = [(each, why) for each in self._held if (why := self.refusal_of(each))]
        for each, _ in ended:
            self._drop(each)
        self._has_room_for_a_task = self._rival_of(_TASK) is None
        first = self._held[0] if self._held else None
        self._arbiter.hand_to(first.wheels if first else None)
        self._context.duty_clock.hold(is_held=Duty.KEEP_STOP in self)
        changed = []
        for each in self._held:
            paused_by = first.excuse if first and each is not first else None
            if paused_by != each.paused_by:
                each.paused_by = paused_by
                changed.append(each)
        for each, why in ended:
            each.holder.on_end(why)
        for each in changed:
            if each.paused_by:
                each.holder.on_pause(each.paused_by)
            elif each in self._held:
                each.holder.on_resume()

    def _drop(self, commitment: Commitment) -> None:
        self._held.remove(commitment)
        commitment.paused_by, commitment.is_spare = None, False
        commitment.wheels.reset()

    @property
    def parked_by(self) -> Duty | None:
        """The duty that put the robot where it stands, if it is to stay there."""
        mover = self._arbiter.last_mover
        duty: Duty | None = mover.owner if mover else None
        return None if duty in REGROUPS_AFTER else duty

    @property
    def is_standing(self) -> bool:
        """Whether the current duty, if any, has no goal. The robot may still be making way."""
        return not self._held or self._held[0].wheels.order is None

    @property
    def may_look_round(self) -> bool:
        """Whether a fault has the wheels, and no other duty needs the robot to stay where it is."""
        paused = self._held[1:]
        return self.current is Duty.FAULT and all(it.duty in LET_IT_LOOK_ROUND for it in paused)

    @property
    def may_make_way(self) -> bool:
        return self._arbiter.may_divert

    @property
    def is_making_way(self) -> bool:
        return self._arbiter.is_diverted

    def make_way(self, order: Order | None) -> None:
        """Drives aside, or stands if `order` is None. The current duty does not count as paused."""
        self._arbiter.divert(order)

    def stop_making_way(self) -> None:
        self._arbiter.end_diversion()


def _counts_against(held: Commitment, duty: Duty, own: Commitment | None) -> bool:
    return held is not own and not (held.is_spare and duty in BORROWERS)
