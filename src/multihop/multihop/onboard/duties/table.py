"""Every duty, and what happens when two meet on one robot.

Of the duties that a robot holds, the highest in rank has the wheels. A lower one is paused, and is
resumed afterwards, unless `_ENDED_BY` says that it ends. Two of one rank are never held together.
"""

import enum

from multihop.basics.causes import Cause


class Duty(enum.Enum):
    """Something that a robot can commit itself to.

    `code` goes on the air and is never reused. `work` is its public name in a station's `WORK`
    column, and `doing` the console's words. `excuse` and `cause` are told to any job that this
    duty refuses or interrupts.
    """

    # code, rank, work, doing, excuse, cause
    WANDER = 1, 0, "wander", "wandering", "it is wandering"
    REGROUP = 2, 10, "regroup", "regrouping", "it is driving back to the team"
    TOP_UP = 16, 15, "top_up", "topping up", "it is topping up its battery"
    CUSTOM = 3, 20, "custom", "own protocol", "a protocol of the user's is driving"
    DISPATCH = 4, 30, "dispatch", "dispatched", "it has a task"
    TASK = 5, 30, "task", "on a task", "it has a task"
    RESERVED = 13, 30, "custom", "own protocol", "a protocol of the user's holds it"
    AWAIT_HOMECOMING = 10, 40, "idle", "idle", "it is waiting for the robots that it called home"
    EXPLORE = 6, 50, "explore", "exploring", "it is needed to explore"
    CHAIN = 7, 60, "relay", "in a chain", "it is needed in a chain"
    CHARGE = 17, 62, "charge", "charging", "it must charge"
    OUT_OF_SERVICE = 14, 64, "out", "out of service", "it is out of service"
    JOIN = 15, 66, "join", "joining", "it is still joining the team"
    KEEP_STOP = 11, 70, "idle", "idle", "the team was stopped", Cause.STOPPED
    STOP = 12, 80, "idle", "idle", "the team was stopped", Cause.STOPPED
    HOME = 8, 90, "home", "coming home", "it was called home"
    FAULT = 9, 100, "fault", "halted", "it has a fault", Cause.ROBOT_FAULT

    def __init__(
        self, code: int, rank: int, work: str, doing: str, excuse: str, cause: Cause = Cause.BUSY
    ) -> None:
        self.code, self.rank, self.work, self.doing = code, rank, work, doing
        self.excuse, self.cause = excuse, cause

    def excludes(self, other: "Duty") -> bool:
        """Whether a robot that holds this duty cannot hold the other at all, even paused."""
        return self.rank == other.rank or self in _ENDED_BY.get(other, ())


def _all_above(duty: Duty) -> set[Duty]:
    return {other for other in Duty if other.rank > duty.rank}


_ENDED_BY = {
    Duty.REGROUP: _all_above(Duty.REGROUP),
    Duty.TOP_UP: _all_above(Duty.TOP_UP),
    Duty.DISPATCH: _all_above(Duty.DISPATCH),
    Duty.TASK: {Duty.EXPLORE, Duty.CHAIN, Duty.CHARGE, Duty.OUT_OF_SERVICE, Duty.JOIN, Duty.FAULT},
    Duty.EXPLORE: _all_above(Duty.EXPLORE) - {Duty.KEEP_STOP},
    # Not by a fault, since a relay that cannot drive can still relay.
    Duty.CHAIN: {Duty.CHARGE, Duty.OUT_OF_SERVICE, Duty.JOIN, Duty.STOP, Duty.HOME},
}

# A duty that can spare the robot lends it to these, though they are of lower rank.
BORROWERS = (Duty.DISPATCH, Duty.TASK)
# After these a robot may drive back into touch. After any other it stays where it was put.
REGROUPS_AFTER = (Duty.WANDER, Duty.REGROUP, Duty.TOP_UP, Duty.TASK, Duty.CHARGE)
# A robot that is lost drives to look round only if these are all that its fault has paused.
LET_IT_LOOK_ROUND = (Duty.WANDER, Duty.CUSTOM, Duty.RESERVED, Duty.CHARGE, Duty.HOME)

BY_CODE = {duty.code: duty for duty in Duty}
