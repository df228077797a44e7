"""The trees that this robot is in. A tree lives while new stamps keep coming from its root."""

from dataclasses import dataclass

from multihop.context import Context
from multihop.errors import InputError
from multihop.link.beacons import Beacons
from multihop.link.link import Link
from multihop.recent import Recent
from multihop.tree.anchored import AnchoredTree, PathDistance
from multihop.tree.messages import Anchor, Gradient
from multihop.tree.published import PublishedTree
from multihop.wire.frame import Ticket, is_newer

MAX_TREES = 8

_DECAY = 2  # times as long as a neighbour is remembered
_STOPPED_AFTER = 3  # periods
_WITHERED_MEMORY = 3600.0

Tree = PublishedTree | AnchoredTree


@dataclass
class _Growth:
    tree: Tree
    stamp: int
    stamped_at: float


class Forest:
    def __init__(
        self, context: Context, link: Link, beacons: Beacons, path_distance: PathDistance
    ) -> None:
        self._context, self._link, self._path_distance = context, link, path_distance
        self._growing: dict[Ticket, _Growth] = {}
        self._last_stamps: Recent[Ticket, int] = Recent(context.timers, _WITHERED_MEMORY, 64)
        link.on(Gradient, self._hear)
        link.on(Anchor, self._hear)
        beacons.after_each.append(self._round)
        beacons.keep_awake.append(lambda: not self.is_empty)

    @property
    def is_empty(self) -> bool:
        return not self._growing

    @property
    def trees(self) -> dict[Ticket, Tree]:
        return {job: growth.tree for job, growth in self._growing.items()}

    def plant(self, job: Ticket, *, as_published: bool) -> Tree:
        """With this robot as the root, until it is felled."""
        if not self._make_room():
            raise InputError(f"the team already keeps {MAX_TREES} trees, which is the most it can")
        return self._sprout(job, 0, as_published).tree

    def fell(self, job: Ticket) -> None:
        self._growing.pop(job, None)

    def _make_room(self) -> bool:
        """A tree whose stamps have stopped need not be left to wither."""
        if len(self._growing) < MAX_TREES:
            return True
        job, growth = min(self._growing.items(), key=lambda item: item[1].stamped_at)
        silence = self._context.timers.now - growth.stamped_at
        if silence < _STOPPED_AFTER * self._context.config.link.beacon_period:
            return False
        self._last_stamps.put(job, self._growing.pop(job).stamp)
        return True

    def _sprout(self, job: Ticket, stamp: int, as_published: bool) -> _Growth:
        context = self._context
        tree: Tree = (
            PublishedTree(context, job)
            if as_published
            else AnchoredTree(context, job, self._path_distance)
        )
        growth = self._growing[job] = _Growth(tree, stamp, context.timers.now)
        return growth

    def _hear(self, sender: int, news: Gradient | Anchor) -> None:
        job, stamp = news.job, news.stamp
        is_mine = job.origin == self._context.me
        growth = self._growing.get(job)
        if growth is None:
            last = self._last_stamps.get(job)
            if is_mine or (last is not None and not is_newer(stamp, than=last)):
                return
            if not self._make_room():
                self._context.counters["frames of one tree too many"] += 1
                return
            growth = self._sprout(job, stamp, isinstance(news, Gradient))
        elif not is_mine and is_newer(stamp, than=growth.stamp):
            growth.stamp, growth.stamped_at = stamp, self._context.timers.now
        match growth.tree, news:
            case (PublishedTree() as published, Gradient() as gradient):
                published.hear(sender, gradient)
            case (AnchoredTree() as anchored, Anchor() as anchor):
                anchored.hear(sender, anchor)

    def _round(self) -> None:
        if not self._growing:
            return
        context = self._context
        for job, growth in list(self._growing.items()):
            if job.origin == context.me:
                growth.stamp, growth.stamped_at = context.next_serial(), context.timers.now
            if context.timers.now - growth.stamped_at > _DECAY * self._link.neighbours.timeout:
                self._last_stamps.put(job, self._growing.pop(job).stamp)
            elif news := growth.tree.round(growth.stamp):
                self._link.broadcast(news)
