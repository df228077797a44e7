"""What a protocol may ask of the robot's wheels. `multihop.motion` provides it."""

from collections.abc import Callable
from typing import Protocol

from multihop.geometry import Point


class Wheels(Protocol):
    @property
    def available(self) -> bool:
        """Whether `take` would put this protocol in charge."""

    def take(self) -> None: ...

    def release(self) -> None: ...

    def go_to(self, goal: Point, on_end: Callable[[bool], None]) -> None:
        """Drive there, and call back with whether it arrived, unless told otherwise first."""

    def halt(self) -> None: ...

    def path_to(self, goal: Point) -> list[Point] | None:
        """The way from here on the known map."""
