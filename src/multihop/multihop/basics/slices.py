"""Long work, done a slice at a time so that the robot can speak and steer in between."""

from collections.abc import Callable, Generator
from typing import TypeVar

from multihop.basics.timers import Timers

T = TypeVar("T")
Sliced = Generator[None, None, T]  # it yields after each few milliseconds' work

_BETWEEN_SLICES = 0.005


def at_once(work: Sliced[T]) -> T:
    while True:
        try:
            next(work)
        except StopIteration as done:
            result: T = done.value
            return result


def in_slices(
    timers: Timers, work: Sliced[T], on_done: Callable[[T], None], is_wanted: Callable[[], bool]
) -> None:
    def step() -> None:
        if not is_wanted():
            return
        try:
            next(work)
        except StopIteration as done:
            on_done(done.value)
        else:
            timers.after(_BETWEEN_SLICES, step)

    step()
