"""What robots that are in each other's way tell each other."""

from typing import NamedTuple

from multihop.basics.geometry import Point
from multihop.onboard.wire.codec import U8, U16, U32
from multihop.onboard.wire.frame import Kind, message

MOST_WAYPOINTS, MOST_NAMED = 20, 12


class Turn(NamedTuple):
    """The lowest goes first."""

    number: U32  # as at a counter: one more than any that the robot has heard called
    robot: U16
    precedence: U8 = 255  # one lower for each robot that has passed the turn on

    def inherited(self) -> "Turn":
        return self._replace(precedence=max(0, self.precedence - 1))


@message(Kind.RIGHT_OF_WAY)
class RightOfWay(NamedTuple):
    turn: Turn
    margin: float  # that it needs besides the two bodies
    named: tuple[U16, ...]  # the robots that are to keep off its way
    way: tuple[Point, ...]


@message(Kind.STAYING)
class Staying(NamedTuple):
    """From a robot that was named and will not move."""

    is_at_work: bool  # so it will move when that is done
