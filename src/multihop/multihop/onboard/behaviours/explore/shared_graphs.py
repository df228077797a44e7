"""The team's pose graphs, as entries of the replica, and the one that this robot is working on.

A team with no map has one standing graph, which is kept on disk until a map replaces it, or it is
dropped for the next. On a known map, each exploration has a graph of its own, until the job ends.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.config import RobotConfig
from multihop.onboard.network.replication.entries import Entry, Key, Topic
from multihop.onboard.network.replication.subscriber import Keeping, Subscriber
from multihop.onboard.wire.codec import WireError
from multihop.onboard.wire.frame import Ticket

if TYPE_CHECKING:  # a robot that only passes keyframes on starts sooner without SciPy
    from multihop.onboard.localisation.mapping.graph_worker import GraphWorker

_STANDING_GRAPHS = 1024  # lower numbers are for those, in turn, and the rest for jobs
_BOOT_BITS = 16  # a trajectory is a robot's number, and then so many random bits
_A_JOBS_LIFE = 86_400.0  # in case its coordinator dies


def is_standing(graph: int) -> bool:
    return graph < _STANDING_GRAPHS


def _lifetime_in(graph: int) -> float:
    return math.inf if is_standing(graph) else _A_JOBS_LIFE


def _end_of(graph: int) -> Key:
    """The entry which says that this graph has been dropped."""
    return Key(Topic.MAP, slot=graph)


class SharedGraphs(Behaviour, Subscriber):
    """An entry's key is its trajectory, its number in that, and its graph."""

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self.worker: GraphWorker | None = None
        self.on_switch: Callable[[], None] = lambda: None  # `worker` has changed
        self._replica, self._graph, self._trajectory = services.replica, -1, 0
        self._held: Counter[tuple[int, int]] = Counter()  # by graph and robot
        self._seen: set[Key] = set()
        services.replica.subscribers[Topic.MAP] = self

    @property
    def standing(self) -> int:
        live = (
            graph
            for graph in range(_STANDING_GRAPHS - 1)
            if _end_of(graph) not in self._replica.entries
        )
        return next(live, _STANDING_GRAPHS - 1)

    def graph_for(self, job: Ticket) -> int:
        return self.standing if self._context.config.lacks_map else job.number | _STANDING_GRAPHS

    def can_add_to(self, graph: int) -> bool:
        """Not if it has been dropped, or is to extend a map that has yet to reach this robot."""
        awaits_map = not is_standing(graph) and self._context.config.lacks_map
        return not (awaits_map or self.is_obsolete(Key(Topic.MAP, 1, slot=graph)))

    def held_from(self, graph: int, robot: int) -> int:
        """How many of that robot's entries this one holds."""
        return self._held[graph, robot]

    def open(self, graph: int) -> "GraphWorker":
        """Works on this graph from now on, in place of any other."""
        is_renumbered = robot_of(self._trajectory) != self._context.me
        if self.worker is None or graph != self._graph or is_renumbered:
            self._switch(worker := self._new_worker(graph))
            for key in sorted(key for key in self._seen if key.slot == graph):
                try:
                    worker.hear(key.robot, key.number, self._replica.entries[key].body)
                except WireError:
                    self._context.counters["malformed entries"] += 1
        assert self.worker
        return self.worker

    def release(self) -> None:
        """Goes back to the standing graph if the team has no map, and otherwise to none."""
        if self._context.config.lacks_map:
            self.open(self.standing)
        elif self.worker:
            self._switch(None)

    def drop(self, graph: int) -> None:
        """For the whole team."""
        self._replica.post(_end_of(graph), b"", _lifetime_in(graph))

    def follow_site(self, before: RobotConfig) -> None:
        if before.lacks_map and not self._context.config.lacks_map:
            self._clear_out()
        if self.worker:
            self.open(self._graph)  # which starts another trajectory, if its number has changed

    def read(self, key: Key, entry: Entry | None) -> None:
        if key == _end_of(key.slot):
            self._clear_out()
        elif entry is None:
            self._seen.discard(key)
            self._held[key.slot, key.robot >> _BOOT_BITS] -= 1
            self._held = +self._held
        elif key not in self._seen:
            self._seen.add(key)
            self._held[key.slot, key.robot >> _BOOT_BITS] += 1
            if self.worker and key.slot == self._graph and key.robot != self._trajectory:
                self.worker.hear(key.robot, key.number, entry.body)

    def is_obsolete(self, key: Key) -> bool:
        if is_standing(key.slot) and not self._context.config.world.is_blank:
            return True
        return key != _end_of(key.slot) and _end_of(key.slot) in self._replica.entries

    def keeping(self, key: Key) -> Keeping:
        return Keeping.SOON if is_standing(key.slot) else Keeping.NEVER

    def _clear_out(self) -> None:
        self._replica.drop_obsolete(lambda key: key.topic == Topic.MAP and self.is_obsolete(key))
        if self.worker and is_standing(self._graph) and not self.can_add_to(self._graph):
            self.release()

    def _switch(self, worker: "GraphWorker | None") -> None:
        if self.worker:
            self.worker.close()
        self.worker = worker
        self.on_switch()

    def _new_worker(self, graph: int) -> "GraphWorker":
        from multihop.onboard.localisation.mapping.graph_worker import GraphWorker
        from multihop.onboard.localisation.mapping.mapper import Mapper

        context, first = self._context, self._context.me << _BOOT_BITS
        earlier = {key.robot for key in self._seen if key.slot == graph}
        earlier = {each for each in earlier if each >> _BOOT_BITS == context.me}
        self._graph, self._trajectory = graph, first
        while self._trajectory in (first, *earlier):
            self._trajectory = first + context.random.getrandbits(_BOOT_BITS)
        mapper = Mapper(self._trajectory, len(earlier), context.config.body.lidar)
        return GraphWorker(context.timers, mapper, partial(self._post, graph))

    def _post(self, graph: int, name: tuple[int, int], body: bytes) -> None:
        self._replica.post(Key(Topic.MAP, *name, graph), body, _lifetime_in(graph))


def robot_of(trajectory: int) -> int:
    return trajectory >> _BOOT_BITS
