"""Counts the team: by the paper's convergecast, or by a roll call that every robot can read."""

from multihop.context import Context
from multihop.errors import RequestError
from multihop.events import CountEnded, CountProgress, DistanceEstimated
from multihop.link.beacons import Beacons
from multihop.link.link import Link
from multihop.tree.anchored import AnchoredTree
from multihop.tree.forest import Forest, Tree
from multihop.tree.messages import RollPage
from multihop.tree.published import PublishedTree
from multihop.tree.request import Count
from multihop.tree.roll import MAX_ROLL, Census, Roll
from multihop.wire.frame import Ticket


def check_roll_fits(robots: int, setting: str) -> None:
    if robots > MAX_ROLL:
        raise RequestError(setting, f"a roll call is for at most {MAX_ROLL} robots, not {robots}")


class TeamCounter:
    def __init__(self, context: Context, link: Link, beacons: Beacons, forest: Forest) -> None:
        self._context, self._link, self._forest = context, link, forest
        self._always = context.config.roll_call
        if self._always:
            check_roll_fits(len(context.team), "roll_call")
        self._roll: Roll | None = None
        self._led: dict[Ticket, Tree] = {}
        link.on(RollPage, self._hear_page)
        beacons.after_each.append(self._round)
        beacons.keep_awake.append(lambda: self._always)

    def lead(self, request: Count) -> Ticket:
        if request.method == "auto":
            check_roll_fits(len(self._context.team), "method")
        job = self._context.new_ticket()
        self._led[job] = self._forest.plant(job, as_published=request.method == "convergecast")
        if request.duration:
            self._context.timers.after(request.duration, lambda: self.end(job))
        return job

    def end(self, job: Ticket, reason: str = "") -> None:
        if self._led.pop(job, None):
            self._forest.fell(job)
            self._context.events.append(CountEnded(job, not reason, reason))

    def census(self) -> Census | None:
        return self._roll.census() if self._roll else None

    def _hear_page(self, sender: int, page: RollPage) -> None:
        if self._roll:
            self._roll.hear(page)

    def _round(self) -> None:
        if self._forest.is_empty and not self._always:
            self._roll = None
            return
        trees, events = self._forest.trees, self._context.events
        is_called = self._always or any(isinstance(t, AnchoredTree) for t in trees.values())
        if is_called and len(self._context.team) <= MAX_ROLL:
            self._roll = self._roll or Roll(self._context, self._link)
            self._roll.read_out()
        else:
            self._roll = None
        for job, tree in trees.items():
            if job not in self._led:
                if tree.distance is not None:
                    events.append(DistanceEstimated(job, tree.distance))
            elif isinstance(tree, PublishedTree):
                events.append(CountProgress(job, round(tree.partial_sum)))
            elif census := self.census():
                events.append(CountProgress(job, **vars(census)))
