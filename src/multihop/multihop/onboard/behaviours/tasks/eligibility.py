"""Which tasks this robot can do at all."""

import math

from multihop.basics.causes import Cause, Trouble
from multihop.basics.geometry import Point
from multihop.basics.wording import listed, place_name
from multihop.onboard.behaviours.auction.bidder import Bidder
from multihop.onboard.behaviours.blockages import Blockages
from multihop.onboard.behaviours.charging.charging import Charging
from multihop.onboard.behaviours.tasks.open_task import OpenTask
from multihop.onboard.behaviours.tasks.task_list import TaskList
from multihop.onboard.behaviours.tasks.task_records import MOST_HELD
from multihop.onboard.behaviours.tasks.tour import Visit
from multihop.onboard.behaviours.tasks.travel_times import TravelTimes
from multihop.onboard.config import RobotConfig
from multihop.onboard.context import Context
from multihop.world.nav2_map import is_parted_by_shading
from multihop.world.path_planner import Planner

_TRIES = 2
_BESIDE = 1.0  # metres
_LONGEST_REASON = 120


class Eligibility:
    """Decides whether this robot can do a task, and posts why not if the task stays unheld."""

    def __init__(
        self,
        context: Context,
        tasks: TaskList,
        travel: TravelTimes,
        bidder: Bidder,
        blockages: Blockages,
        charging: Charging,
    ) -> None:
        self.work = context.config.work  # the kinds of work that this robot has a server for
        self.is_awaited = False  # a task that this robot could do has no holder
        self._context, self._tasks, self._travel = context, tasks, travel
        self._failures: dict[OpenTask, list[Trouble]] = {}
        self._bidder, self._blockages, self._charging = bidder, blockages, charging
        self._prices: dict[OpenTask, float | None] = {}  # for one round, since they may be slow

    def note_failure(self, task: OpenTask, why: Trouble, place: Point) -> None:
        """Says at once if it has given up at the place itself, where no other would fare better."""
        context, failures = self._context, self._failures.setdefault(task, [])
        failures.append(why)
        here = context.pose.point
        is_there = math.dist(here, place) < _BESIDE and context.config.world.is_clear(here, place)
        if len(failures) >= _TRIES and why.cause == Cause.BLOCKED and is_there:
            self._tasks.refuse(task, _shortened(why), is_occupied=True)

    def forget_failures(self) -> None:
        self._failures.clear()

    def price(self, task: OpenTask) -> float | None:
        """What the task's own cost function asks. None if it has none, or if that refuses it."""
        if task.terms.cost is not None and task not in self._prices:
            place = task.first_place or self._context.pose.point
            self._prices[task] = self._bidder.own_price(task.terms.cost, place)
        return self._prices.get(task)

    def why_not(self, task: OpenTask, *, progress: int = 0) -> Trouble | None:
        """Why this robot cannot do the task, worded to follow its name: "ada lacks camera"."""
        context, terms = self._context, task.terms
        if context.config.body.is_station:
            return self._incapable("is a station")
        if not task.is_for(context.config.name):
            return self._incapable("was not asked")
        if lacking := [name for (name,) in terms.needs if name not in context.config.capabilities]:
            return self._incapable(f"lacks {listed(lacking)}")
        for index, step in enumerate(task.steps):
            if step.go and (areas := context.config.keep_out) and areas.holds(step.go.point):
                return Trouble(Cause.NO_PATH, _barred(step.go.point), context.config.name, index)
            if step.work and step.work not in self.work:
                return self._incapable(f"has no server for {step.work}", index)
        if terms.cost is not None and not progress and self.price(task) is None:
            return self._incapable("is refused by the task's cost function")
        if not context.battery:
            return self._incapable("has an empty battery")
        for index, step in list(enumerate(task.steps))[max(progress - 1, 0) :]:
            if step.go and (why := self._blockages.why_barred(step.go.point, task.asked_at)):
                return why._replace(step=index)
        failures = self._failures.get(task, [])
        return failures[-1] if len(failures) >= _TRIES else None

    def round(self) -> None:
        """Posts or withdraws this robot's refusal of each task that has been unheld for a lease.

        The delay gives a work server that was still starting the time to be found.
        """
        context, tasks = self._context, self._tasks.open
        self._failures = {task: why for task, why in self._failures.items() if task.job in tasks}
        self._prices.clear()
        now, lease = context.timers.now, context.config.auction.lease
        self.is_awaited, paths_left = False, 1
        overdue = [it for it in tasks.values() if not it.claims and it.unheld_for(now) >= lease]
        bundles = self._tasks.bundles.items() if overdue else ()
        full = sorted(n for n, posted in bundles if len(posted.bundle.bids) >= MOST_HELD)
        for task in overdue:
            if not task.is_for(context.config.name):
                continue
            # While a bundle is full the task may only be queueing, so one robot at a time answers.
            spokesman = next((n for n in full if n not in task.refusals), context.me)
            if spokesman != context.me and not task.terms.robot:
                continue
            self._travel.guessed.clear()
            why = self.why_not(task) or self._lacks_path(task) or self._lacks_charge(task)
            why = why and _shortened(why)
            if self._travel.guessed and paths_left:
                paths_left -= 1
                self._travel.measure(*self._travel.guessed[0])
            self.is_awaited |= not why
            if why != task.refusals.get(context.me) and (why or not self._travel.guessed):
                self._tasks.refuse(task, why)

    def _lacks_path(self, task: OpenTask) -> Trouble | None:
        if self._context.is_lost:  # so it cannot tell
            return None
        for index, step in enumerate(task.steps):
            if step.go and self._travel.seconds(None, step.go.point) == math.inf:
                reason = _why_no_path(self._context.config, self._context.pose.point, step.go.point)
                return Trouble(Cause.NO_PATH, reason, self._context.config.name, index)
        return None

    def _lacks_charge(self, task: OpenTask) -> Trouble | None:
        """A robot that could do it on a fuller battery does not refuse, but goes to charge."""
        charging, travel = self._charging, self._travel
        if not charging.is_on or charging.need.is_low or self._context.is_lost:
            return None
        visit = Visit.of(task, self._context.timers.now)
        end = visit.places[-1] if visit.places else None
        if charging.budget.can_afford(visit.seconds_from(None, travel), end, travel):
            return None
        if not (dock := charging.dock_nearest(task.first_place)):
            return self._incapable("has too little charge for it, and no dock")
        seconds = visit.seconds_from(dock, travel)
        if not charging.budget.can_afford(seconds, end, travel, when_full=True):
            return self._incapable("could not do it and get back to a dock on a full battery")
        charging.need.want_more()
        return None

    def _incapable(self, reason: str, step: int | None = None) -> Trouble:
        return Trouble(Cause.INCAPABLE, reason, self._context.config.name, step)


def _barred(goal: Point) -> str:
    return f"is barred from {place_name(goal)} by a keep-out area"


def _why_no_path(config: RobotConfig, here: Point, goal: Point) -> str:
    if config.keep_out and config.keep_out.holds(here):
        return "stands in a keep-out area, and must be moved"
    if config.keep_out and Planner(config.world, config.body).distance(here, goal):
        return _barred(goal)
    if config.world.grid and is_parted_by_shading(config.world.grid, here, goal):
        return f"has no path to {place_name(goal)}, since the map's shaded cells count as walls"
    return f"has no path to {place_name(goal)}"


def _shortened(why: Trouble) -> Trouble:
    return why._replace(reason=why.reason[:_LONGEST_REASON])
