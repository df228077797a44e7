"""A whole run, kept so that any moment of it can be drawn. A long one is thinned to fit."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point, Pose
from multihop.basics.wording import shortened
from multihop.onboard.behaviours.count.events import CountProgress
from multihop.onboard.behaviours.explore.events import ExploreProgress
from multihop.onboard.behaviours.relay.events import RelayProgress
from multihop.onboard.events import Event
from multihop.onboard.wire.frame import is_beacon, sender_of
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.observer import Result
from multihop.viewing.scene import Mark, Scene

LOW_PERCENT = 35  # of a battery; a TurtleBot 3 dies at 28

_MOST_POSES, _MOST_TIMES = 1_500_000, 75_000
_MOST_MARKS = 300_000  # of each kind
_MOST_ENTRIES = 50_000
_MARGIN = 0.6
# The plot that an event's field goes into.
_SERIES: dict[type[Event], tuple[str, str]] = {
    CountProgress: ("head count at {robot}", "present"),
    ExploreProgress: ("cells explored", "visited"),
    RelayProgress: ("robots in the chain", "in_chain"),
}


class Replay(Scene):
    def __init__(self, scenario: Scenario) -> None:
        self.marks: defaultdict[str, list[Mark]] = defaultdict(list)
        self.full_at = math.inf  # from when some marks or events were left out
        super().__init__(scenario)
        self.times: list[float] = []
        self.samples: list[NDArray[np.float32]] = []
        self.people: list[NDArray[np.float32]] = []  # at the same times: each one's x, y and radius
        # By each robot whose battery drains, the times at which its whole percent changed.
        self.batteries: dict[int, list[tuple[float, float]]] = {
            number: []
            for number, body in enumerate(scenario.bodies)
            if scenario.has_batteries and not body.is_station
        }
        self.stories: list[tuple[float, str]] = []
        self.log: list[tuple[float, int, str]] = []  # of each robot's events
        self.series: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
        self.frames: dict[str, Counter[int]] = {"beacons": Counter(), "other frames": Counter()}
        self.frames_by_robot: Counter[int | None] = Counter()
        self.result: Result = {}
        self._now, self._ticks, self._stride = 0.0, 0, 1
        self._people: Sequence[tuple[complex, float]] = ()
        self._levels: Sequence[float] = [robot.battery for robot in scenario.robots]

    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top of all that there is to see."""
        world = self.scenario.true_world
        blocks = [world.floor] if world.floor else world.blocks
        points = [corner for block in blocks for corner in block.corners()]
        points += [
            point for kind in ("goal", "explored") for m in self.marks[kind] for point in m.place
        ]
        points += [
            at.point for at in (*self.scenario.places.values(), *self.scenario.docks.values())
        ]
        if self.scenario.keep_out and not world.floor:
            points += map(Point._make, np.reshape(self.scenario.keep_out.area.bounds, (2, 2)))
        points += [
            Point(*end)
            for door in self.scenario.world.doors.values()
            for end in (door[:2], door[2:])
        ]
        moving = np.concatenate([*self.samples, *self.people])[:, :2]
        every = np.concatenate([np.reshape(points, (-1, 2)), moving])
        low, high = every.min(axis=0), every.max(axis=0)
        margin = 0.02 * (high - low).max() + (0 if world.floor else _MARGIN)
        (left, bottom), (right, top) = (low - margin).tolist(), (high + margin).tolist()
        return left, bottom, right, top

    def on_mark(self, mark: Mark) -> None:
        if len(self.marks[mark.kind]) < _MOST_MARKS:
            self.marks[mark.kind].append(mark)
        else:
            self.full_at = min(self.full_at, mark.start)

    def on_people(self, people: Sequence[tuple[complex, float]]) -> None:
        self._people = people

    def on_batteries(self, levels: Sequence[float]) -> None:
        self._levels = levels

    def on_poses(self, now: float, poses: Sequence[Pose]) -> None:
        super().on_poses(now, poses)
        self._now = now
        if self._ticks % self._stride == 0:
            self._sample(now)
            count, each = len(self.times), len(poses) + len(self._people)
            if (count > _MOST_TIMES or count * each > _MOST_POSES) and count % 2:
                del self.times[1::2], self.samples[1::2], self.people[1::2]
                self._stride *= 2
        self._ticks += 1

    def on_frame(self, now: float, data: bytes) -> None:
        super().on_frame(now, data)
        self.frames["beacons" if is_beacon(data) else "other frames"][int(now)] += 1
        self.frames_by_robot[sender_of(data)] += 1

    def on_event(self, now: float, robot: str, event: Event) -> None:
        super().on_event(now, robot, event)
        if series := _SERIES.get(type(event)):
            _extend(self.series[series[0].format(robot=robot)], now, getattr(event, series[1]))
        if event.is_periodic:
            return
        if len(self.log) < _MOST_ENTRIES:
            self.log.append((now, self.scenario.team.number_of(robot), _describe(event)))
        else:
            self.full_at = min(self.full_at, now)

    def on_story(self, now: float, story: str) -> None:
        self.stories.append((now, story))

    def on_end(self, result: Result) -> None:
        self.result = result
        if self._now > self.times[-1]:
            self._sample(self._now)

    def _sample(self, now: float) -> None:
        self.times.append(now)
        self.samples.append(np.array(self.poses, dtype=np.float32))
        disks = [(at.real, at.imag, radius) for at, radius in self._people]
        self.people.append(np.array(disks, dtype=np.float32).reshape(-1, 3))
        _extend(self.series["links"], now, self.link_count)
        for number, series in self.batteries.items():
            _extend(series, now, round(100 * self._levels[number]))
        if self.batteries:
            lowest = min(series[-1][1] for series in self.batteries.values())
            _extend(self.series["lowest battery, in percent"], now, lowest)


def _extend(series: list[tuple[float, float]], now: float, value: float) -> None:
    if not series or series[-1][1] != value:
        series.append((round(now, 2), value))


def _describe(event: Event) -> str:
    words = re.sub(r"(?<=.)([A-Z])", r" \1", type(event).__name__).lower()
    details = [
        _detail(name.replace("_", " "), value)
        for name, value in vars(event).items()
        if name != "job" and value and not isinstance(value, bytes | tuple)
    ]
    return shortened(f"{words}: {', '.join(details)}", 200) if details else words


def _detail(name: str, value: object) -> str:
    if value is True:
        return name
    return f"{name} {value:.3g}" if isinstance(value, float) else f"{name} {value}"
