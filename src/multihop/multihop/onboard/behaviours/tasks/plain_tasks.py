"""Reads a task from the plain values that a user's Python code gives, as a scenario spells them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real

from multihop.basics.errors import InputError, RequestError, blaming, check_choice, require, suggest
from multihop.basics.geometry import Place, Point
from multihop.basics.wording import place_name
from multihop.onboard.behaviours.tasks.request import Step, Task

PlainPlace = str | Sequence[float] | Place  # a name, or x, y and perhaps a heading

_KEYS = ("go", "wait", "work", "data", "seconds")


def read_task(
    steps: object,
    places: Mapping[str, Place],
    *,
    robot: object = None,
    needs: object = (),
    priority: object = Task.priority,
    cost: object = None,
    wait: object = Task.wait,
    timeout: object = Task.timeout,
) -> Task:
    """Raises `InputError`, naming the argument and the cause."""
    if not isinstance(steps, Sequence) or isinstance(steps, str):
        raise RequestError("steps", 'expected a list, such as [{"go": "ward"}, {"wait": 5}]')
    if not isinstance(priority, Integral):
        raise RequestError("priority", f"expected a whole number, not {priority!r}")
    read = []
    for index, step in enumerate(steps):
        with blaming(f"steps[{index}]"):
            read.append(_read_step(step, places))
    return Task(
        tuple(read),
        read_names(needs, "needs"),
        int(priority),
        None if robot is None else read_text(robot, "robot"),
        read_number(wait, "wait"),
        read_number(timeout, "timeout"),
        None if cost is None else read_text(cost, "cost"),
    )


def read_place(given: object, places: Mapping[str, Place]) -> Place:
    if isinstance(given, str):
        if given not in places:
            raise InputError(f"unknown place {given!r}; {suggest(given, places)}")
        return places[given]
    if isinstance(given, Place):
        return given
    numbers = list(given) if isinstance(given, Iterable) else []
    if len(numbers) not in (2, 3):
        raise InputError("expected [x, y], [x, y, heading] or the name of a place")
    x, y, *heading = (read_number(each, "a coordinate") for each in numbers)
    return Place(Point(x, y), *heading)


def name_of_place(point: Point, places: Mapping[str, Place]) -> str:
    """A point that has crossed the radio is a little rounded."""
    names = (name for name, place in places.items() if math.dist(place.point, point) < 0.01)
    return next(names, None) or place_name(point)


def steps_in_words(steps: Iterable[Step], places: Mapping[str, Place]) -> list[str]:
    return [
        f"go to {name_of_place(step.go.point, places)}"
        if step.go
        else step.work or f"wait {step.seconds:g} s"
        for step in steps
    ]


def read_names(given: object, setting: str) -> tuple[str, ...]:
    """One name by itself is not taken for a list of its letters."""
    names = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(read_text(name, setting) for name in names)


def _read_step(step: object, places: Mapping[str, Place]) -> Step:
    if not isinstance(step, Mapping):
        raise InputError(f'expected a dict, such as {{"go": "ward"}}, not {step!r}')
    for key in step:
        check_choice("key", str(key), _KEYS)
    if sum(key in step for key in ("go", "wait", "work")) != 1:
        raise InputError("give exactly one of go, wait and work")
    require("work" in step or "seconds" not in step, "seconds", "is only for work")
    require(step.get("work") != "", "work", "needs a name")
    with blaming("go"):
        place = read_place(step["go"], places) if "go" in step else None
    timed_by = "wait" if "wait" in step else "seconds"
    work, data = (read_text(step.get(key, ""), key) for key in ("work", "data"))
    return Step(place, work, data, read_number(step.get(timed_by, 0), timed_by))


def read_number(given: object, setting: str) -> float:
    with suppress(OverflowError):
        if isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given):
            return float(given)
    raise RequestError(setting, f"expected a number, not {given!r}")


def read_text(given: object, setting: str) -> str:
    if not isinstance(given, str):
        raise RequestError(setting, f"expected text, not {given!r}")
    require(given == given.encode(errors="replace").decode(), setting, "is not UTF-8 text")
    return str(given)
