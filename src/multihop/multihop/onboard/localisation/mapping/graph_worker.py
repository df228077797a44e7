"""Runs all the work on one robot's copy of the graph, a slice at a time and one job at a time."""

from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from multihop.basics.geometry import Point, Pose
from multihop.basics.slices import Sliced, T, in_slices
from multihop.basics.timers import Timers
from multihop.onboard.localisation.mapping.contribution import (
    pack_contribution,
    unpack_contribution,
)
from multihop.onboard.localisation.mapping.keyframe import KeyframeId
from multihop.onboard.localisation.mapping.mapper import Mapper
from multihop.world.scan import Scan


class GraphWorker:
    """Takes submitted jobs in turn, and does the mapper's own work when there is none."""

    def __init__(
        self, timers: Timers, mapper: Mapper, post: Callable[[KeyframeId, bytes], None]
    ) -> None:
        self.mapper, self.graph = mapper, mapper.graph
        self.on_move: Callable[[], None] = lambda: None  # the graph's poses have changed
        self._timers, self._post = timers, post
        self._jobs: deque[Sliced[None]] = deque()
        self._is_awake = self._is_closed = False

    def submit(self, work: Sliced[T], on_done: Callable[[T], None]) -> None:
        def job() -> Sliced[None]:
            on_done((yield from work))

        self._jobs.append(job())
        self._wake()

    def hear(self, trajectory: int, number: int, body: bytes) -> None:
        """Takes another's contribution, or raises `WireError`."""
        self.mapper.hear(unpack_contribution(KeyframeId(trajectory, number), body))
        self._wake()

    def keep(self, scan: Scan, to_teammates: NDArray[np.float64], pose: Pose) -> KeyframeId:
        name = self.mapper.keep(scan, to_teammates, pose)
        self._post_outbox()
        self._wake()
        return name

    def give_up(self, frontier: Point) -> None:
        self.mapper.give_up(frontier)
        self._post_outbox()

    def close(self) -> None:
        self._is_closed = True

    def _wake(self) -> None:
        if not self._is_awake:
            self._is_awake = True
            in_slices(self._timers, self._run(), lambda _: None, lambda: not self._is_closed)

    def _run(self) -> Sliced[None]:
        yield  # whoever woke it may be in the middle of something
        while self._jobs or self.mapper.has_work:
            job, is_done = self._jobs.popleft() if self._jobs else self.mapper.work(), False
            while not is_done:
                moves = self.graph.moves
                is_done = next(job, True) is True
                self._post_outbox()
                if self.graph.moves != moves and not self._is_closed:
                    self.on_move()
                yield
        self._is_awake = False

    def _post_outbox(self) -> None:
        while self.mapper.outbox:
            name, contribution = self.mapper.outbox.pop(0)
            self._post(name, pack_contribution(contribution))
