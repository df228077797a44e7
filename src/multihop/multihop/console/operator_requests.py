"""Reads what an operator asks for, from JSON, into calls of the client."""

import json
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from multihop.basics.errors import InputError, RequestError, blaming, check_choice, require, suggest
from multihop.basics.geometry import MAX_COORDINATE, Place, Point, wrap_angle
from multihop.console.task_cards import round_title
from multihop.console.team_setup import TeamSetup
from multihop.onboard.behaviours.explore.request import MAX_ROBOTS
from multihop.onboard.behaviours.tasks.plain_tasks import read_task
from multihop.station.client import TeamClient

_LARGEST_PACK = MAX_ROBOTS - 1  # besides its coordinator
_KEYS: dict[str, tuple[str, ...]] = {
    "stop": ("keep",),
    "resume": (),
    "home": (),
    "task": ("go", "robot", "work", "data"),
    "cancel": ("asker", "job"),
    "scout": ("go", "robot"),
    "release": (),
    "explore": (),
    "refresh": (),
    "repeat": ("name", "every", "go", "robot", "work", "data", "wait"),
    "set_place": ("name", "go"),
    "set_dock": ("name", "go", "facing"),
    "add_robot": ("name", "model", "capabilities", "go"),
}
# The edits that need only a name, each with its title.
_BY_NAME: dict[str, tuple[str, Callable[[TeamClient, str], bool]]] = {
    "pause_rounds": ("Pause the round {}", TeamClient.pause_rounds),
    "resume_rounds": ("Resume the round {}", lambda team, name: team.pause_rounds(name, False)),
    "remove_rounds": ("Remove the round {}", TeamClient.remove_rounds),
    "remove_place": ("Remove the place {}", TeamClient.remove_place),
    "remove_dock": ("Remove the dock {}", TeamClient.remove_dock),
    "take_out_of_service": ("Take {} out of service", TeamClient.take_out_of_service),
    "put_in_service": ("Put {} in service", TeamClient.put_in_service),
    "retire": ("Retire {}", TeamClient.retire),
}
_KEYS |= dict.fromkeys(_BY_NAME, ("name",))


class OperatorRequest(NamedTuple):
    """One checked order from the page."""

    kind: str
    title: str  # for the operator
    give: Callable[[TeamClient], object]

    @property
    def is_stop(self) -> bool:
        return self.kind == "stop"


class RequestParser:
    """Checks an order's JSON against the team and its map. It never touches the robot."""

    def __init__(self, setup: TeamSetup) -> None:
        self._setup, self._config, self._places = setup, setup.config, setup.places

    def parse(self, body: bytes) -> OperatorRequest:
        """Raises `InputError`, naming the key and the cause."""
        try:
            given = json.loads(body)
        except (ValueError, RecursionError):
            given = None
        if not isinstance(given, dict):
            raise InputError('an order is one JSON object, such as {"type": "stop"}')
        check_choice("type", kind := _text(given, "type", is_required=True), _KEYS)
        for key in given.keys() - {"type", *_KEYS[kind]}:
            raise RequestError(repr(key[:40]), f"unknown key; {suggest(key, _KEYS[kind])}")
        if "name" in _KEYS[kind]:
            return self._edit(kind, _text(given, "name", is_required=True), given)
        match kind:
            case "task":
                return self._task(given)
            case "cancel":
                return self._cancel(given)
            case "scout":
                return self._scout(given)
            case "explore":
                return self._explore()
            case "release":
                return OperatorRequest(kind, "Release the chain", TeamClient.release)
            case "stop":
                keep = given.get("keep", False)
                require(type(keep) is bool, "keep", "expected true or false")
                return OperatorRequest(kind, "Stop", lambda team: team.stop(keep=keep))
        return OperatorRequest(kind, kind.capitalize(), getattr(TeamClient, kind))

    def _task(self, given: dict[str, Any]) -> OperatorRequest:
        steps, robot = self._steps(given), _text(given, "robot") or None
        title = self._setup.title_of(read_task(steps, {}).steps)
        return OperatorRequest("task", title, lambda team: team.task(steps, robot=robot))

    def _steps(self, given: dict[str, Any]) -> list[dict[str, object]]:
        place, work, data = self._place(given), _text(given, "work"), _text(given, "data")
        require(work or not data, "data", "is only for work")
        steps: list[dict[str, object]] = [{"go": place}]
        steps += [{"work": work, "data": data}] if work else []
        return [*steps, {"wait": wait}] if (wait := _number(given, "wait")) else steps

    def _edit(self, kind: str, name: str, given: dict[str, Any]) -> OperatorRequest:
        if kind in _BY_NAME:
            title, edit = _BY_NAME[kind]
            return OperatorRequest(kind, title.format(name), lambda team: edit(team, name))
        if kind == "repeat":
            return self._repeat(name, given)
        if kind == "add_robot":
            return self._add_robot(name, given)
        place = self._place(given)
        if kind == "set_place":
            return OperatorRequest(kind, f"Place {name}", lambda team: team.set_place(name, place))
        if (degrees := _number(given, "facing")) is not None:
            place = Place(place.point, wrap_angle(math.radians(degrees)))
        return OperatorRequest(kind, f"Dock {name}", lambda team: team.set_dock(name, place))

    def _repeat(self, name: str, given: dict[str, Any]) -> OperatorRequest:
        steps, robot = self._steps(given), _text(given, "robot") or None
        if (every := _number(given, "every")) is None:
            raise RequestError("every", "is required")
        return OperatorRequest(
            "repeat",
            round_title(name),
            lambda team: team.repeat(name, steps, every=every, robot=robot),
        )

    def _add_robot(self, name: str, given: dict[str, Any]) -> OperatorRequest:
        """What is not given stays as it was, so a name is enough to bring a robot back."""
        model, at = _text(given, "model") or None, self._place(given) if "go" in given else None
        can = _text(given, "capabilities").replace(",", " ").split() or None
        return OperatorRequest(
            "add_robot",
            f"Add {name}",
            lambda team: team.add_robot(name, model=model, capabilities=can, at=at),
        )

    def _cancel(self, given: dict[str, Any]) -> OperatorRequest:
        asker, job = _text(given, "asker", is_required=True), given.get("job")
        require(type(job) is int and 0 <= job < 2**32, "job", "expected a task's number")
        with blaming("asker"):
            self._config.team.number_of(asker)

        def cancel(team: TeamClient) -> None:
            handle = team.find_job(given["job"])
            if handle.state().has_ended:
                raise InputError("that has already ended")
            handle.cancel(wait=False)

        return OperatorRequest("cancel", "Cancellation", cancel)

    def _scout(self, given: dict[str, Any]) -> OperatorRequest:
        place, scout = self._place(given), _text(given, "robot", is_required=True)
        title = self._setup.chain_title(scout, place.point)
        return OperatorRequest("scout", title, lambda team: team.scout(scout, place))

    def _explore(self) -> OperatorRequest:
        """Of a team that is too large for one pack, those on the outside go, which none hems in."""
        if (count := len(self._config.drivers)) <= _LARGEST_PACK:
            return OperatorRequest("explore", "Explore", TeamClient.explore)

        def explore(team: TeamClient) -> None:
            status, out = team.watch(), {team.name, *self._setup.out_of_service}
            here = status[team.name].at or Point(0.0, 0.0)
            fit = (
                it for it in status.robots if not (it.is_station or it.is_silent or it.name in out)
            )
            ranked = sorted(fit, key=lambda robot: -math.dist(robot.at or here, here))
            team.explore([robot.name for robot in ranked[:_LARGEST_PACK]])

        title = f"Explore, with at most {_LARGEST_PACK} of the {count} robots"
        return OperatorRequest("explore", title, explore)

    def _place(self, given: dict[str, Any]) -> Place:
        go = given.get("go")
        if isinstance(go, str):
            require(go in self._places, "go", f"unknown place {go!r}; {suggest(go, self._places)}")
            return self._places[go]
        if not (isinstance(go, list) and len(go) == 2 and {*map(type, go)} <= {int, float}):
            raise RequestError("go", "expected [x, y] or the name of a place")
        cause = f"must be within {MAX_COORDINATE:g} m of the origin"
        require(all(abs(each) <= MAX_COORDINATE for each in go), "go", cause)
        point, floor = Point(*map(float, go)), self._config.world.floor
        require(not floor or floor.holds(point), "go", "is outside the map")
        return Place(point)


def _number(given: dict[str, Any], key: str) -> float | None:
    if (number := given.get(key)) is None:
        return None
    require(type(number) in (int, float) and abs(number) < 1e9, key, "expected a number")
    return float(number)


def _text(given: dict[str, Any], key: str, *, is_required: bool = False) -> str:
    text = given.get(key, "")
    if not (isinstance(text, str) and text.isprintable()):
        raise RequestError(key, "expected one line of text")
    require(text or not is_required, key, "is required")
    return text
