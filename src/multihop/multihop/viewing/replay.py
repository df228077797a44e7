"""A whole run, kept so that any moment of it can be drawn. A long one is thinned to fit."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point, Pose
from multihop.onboard.behaviours.count.events import CountProgress
from multihop.onboard.behaviours.explore.events import ExploreProgress
from multihop.onboard.behaviours.relay.events import RelayProgress
from multihop.onboard.events import Event
from multihop.onboard.wire.frame import is_beacon, sender_of
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.observer import Result
from multihop.viewing.scene import Mark, Scene

_MOST_POSES = 1_500_000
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
        self.full_at = math.inf  # from when some marks were left out
        super().__init__(scenario)
        self.times: list[float] = []
        self.samples: list[NDArray[np.float32]] = []
        self.stories: list[tuple[float, str]] = []
        self.log: list[tuple[float, int, str]] = []  # of each robot's events
        self.series: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
        self.frames: dict[str, Counter[int]] = {"beacons": Counter(), "other frames": Counter()}
        self.frames_by_robot: Counter[int | None] = Counter()
        self.result: Result = {}
        self._now, self._ticks, self._stride = 0.0, 0, 1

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
        every = np.concatenate([np.reshape(points, (-1, 2)), *(s[:, :2] for s in self.samples)])
        low, high = every.min(axis=0), every.max(axis=0)
        margin = 0.02 * (high - low).max() + (0 if world.floor else _MARGIN)
        (left, bottom), (right, top) = (low - margin).tolist(), (high + margin).tolist()
        return left, bottom, right, top

    def on_mark(self, mark: Mark) -> None:
        if len(self.marks[mark.kind]) < _MOST_MARKS:
            self.marks[mark.kind].append(mark)
        else:
            self.full_at = min(self.full_at, mark.start)

    def on_poses(self, now: float, poses: Sequence[Pose]) -> None:
        super().on_poses(now, poses)
        self._now = now
        if self._ticks % self._stride == 0:
            self._sample(now)
            if len(self.samples) * len(poses) > _MOST_POSES and len(self.samples) % 2:
                self.times, self.samples = self.times[::2], self.samples[::2]
                self._stride *= 2
        self._ticks += 1

    def on_frame(self, now: float, data: bytes) -> None:
        super().on_frame(now, data)
        self.frames["beacons" if is_beacon(data) else "other frames"][int(now)] += 1
        self.frames_by_robot[sender_of(data)] += 1

    def on_event(self, now: float, robot: str, event: Event) -> None:
        super().on_event(now, robot, event)
        if series := _SERIES.get(type(event)):
            self._plot(series[0].format(robot=robot), now, getattr(event, series[1]))
        if len(self.log) < _MOST_ENTRIES and not event.is_periodic:
            self.log.append((now, self.scenario.team.number_of(robot), _describe(event)))

    def on_story(self, now: float, story: str) -> None:
        self.stories.append((now, story))

    def on_end(self, result: Result) -> None:
        self.result = result
        if self._now > self.times[-1]:
            self._sample(self._now)

    def _sample(self, now: float) -> None:
        self.times.append(now)
        self.samples.append(np.array(self.poses, dtype=np.float32))
        self._plot("links", now, self.link_count)

    def _plot(self, name: str, now: float, value: float) -> None:
        series = self.series[name]
        if not series or series[-1][1] != value:
            series.append((now, value))


def _describe(event: Event) -> str:
    words = re.sub(r"(?<=.)([A-Z])", r" \1", type(event).__name__).lower()
    details = [
        _detail(name.replace("_", " "), value)
        for name, value in vars(event).items()
        if name != "job" and value and not isinstance(value, bytes | tuple)
    ]
    return f"{words}: {', '.join(details)}"[:200] if details else words


def _detail(name: str, value: object) -> str:
    if value is True:
        return name
    return f"{name} {value:.3g}" if isinstance(value, float) else f"{name} {value}"
