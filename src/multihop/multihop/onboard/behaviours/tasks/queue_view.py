"""How each open task stands in this robot's copy of the queue: who has it, or why nobody does."""

import math

from multihop.basics.causes import Cause, Trouble
from multihop.basics.wording import listed
from multihop.onboard.behaviours.services import Services
from multihop.onboard.behaviours.tasks.events import TaskStatus
from multihop.onboard.behaviours.tasks.leases import lease_unit
from multihop.onboard.behaviours.tasks.open_task import OpenTask
from multihop.onboard.behaviours.tasks.task_list import TaskList
from multihop.onboard.wire.frame import NOBODY

_ENOUGH_TO_LOOK = 2  # robots
# Where robots have different excuses, the task's cause is the first here that any has.
_MOST_TELLING = [
    Cause.STOPPED,
    Cause.BUSY,
    Cause.BLOCKED,
    Cause.NO_PATH,
    Cause.ROBOT_FAULT,
    Cause.ROBOT_SILENT,
]


class QueueView:
    """Gives each open task's status and trouble. Make a new one each round."""

    def __init__(self, services: Services, tasks: TaskList) -> None:
        self._context, self._name_of = services.context, services.context.team.name_of
        self._bundles = tasks.bundles
        self._unit = lease_unit(services.context.config)
        own = services.duties.trouble
        self._stop = own if own and own.cause == Cause.STOPPED else None

    def status(self, task: OpenTask) -> TaskStatus:
        if not task.claims:
            return TaskStatus(task.job, "waiting")
        robot, bid, _ = task.claims[-1]
        name = self._name_of(robot)
        return TaskStatus(task.job, "begun" if bid.progress else "queued", name, bid.step)

    def distance_left(self, task: OpenTask) -> float:
        """Metres to its last place, as its holder last said; 0 until the holder sets about it."""
        if not task.claims:
            return 0.0
        bundle = task.claims[-1].posted.bundle
        return round(bundle.distance_left, 1) if bundle.bids[0].job == task.job else 0.0

    def willing(self, task: OpenTask) -> list[int]:
        """The robots that may do the task and have not refused it."""
        config, named = self._context.config, task.terms.robot
        asked = (n for n in config.drivers if not named or config.team.name_of(n) == named)
        return [n for n in asked if n not in task.refusals]

    def has_prospects(self, task: OpenTask) -> bool:
        """Whether it is held, or only waits for a stop to end or for a robot that is fit."""
        if task.claims or self._stop:
            return True
        alive = (self._bundles[n].bundle for n in self.willing(task) if n in self._bundles)
        return any(not (it.trouble and it.trouble.cause == Cause.ROBOT_FAULT) for it in alive)

    def trouble(self, task: OpenTask) -> Trouble | None:
        """Why the task is waiting, or why its holder is making no progress."""
        if self._stop:
            return self._stop._replace(step=self.status(task).step)
        if not task.claims:
            return self._why_unheld(task)
        robot, bid, posted = task.claims[-1]
        name, bundle = self._name_of(robot), posted.bundle
        if posted.is_overdue(self._context.timers.now):
            return Trouble(Cause.ROBOT_SILENT, f"{name} has gone silent", name, bid.step)
        if bundle.trouble:
            return bundle.trouble.told_by(name, bid.step).prefaced("is held up")
        if bundle.bids[0].job != task.job:
            return Trouble(Cause.BUSY, f"{name} has other tasks to do first", name, bid.step)
        return None

    def why_occupied(self, task: OpenTask) -> Trouble | None:
        """Once a second robot has found something on a place, the rest need not each try."""
        if len(task.found_occupied) < _ENOUGH_TO_LOOK:
            return None
        refusals = [task.refusals[robot] for robot in sorted(task.found_occupied)]
        names, why = listed([each.robot for each in refusals]), refusals[0]
        if task.claims and task.claims[-1].bid.step > (why.step or 0):
            return None  # its holder has got there since
        return why._replace(reason=f"no robot can do it: each of {names} {why.reason}")

    def why_hopeless(self, task: OpenTask, waited: float) -> Trouble:
        """The failure of a task that all have refused, or that had no prospects for `waited` s."""
        refusers: dict[str, list[str]] = {}
        for refusal in task.refusals.values():
            refusers.setdefault(refusal.reason, []).append(refusal.robot)
        words = [
            f"each of {listed(sorted(names))} {why}" if names[1:] else f"{names[0]} {why}"
            for why, names in refusers.items()
        ]
        excuses = self._excuses(task)
        if not self.willing(task):
            nobody = f"{named} is retired" if (named := task.terms.robot) else "all are stations"
            words = [f"no robot can do it: {'; '.join(words) or nobody}"]
        words[:0] = [each.reason for each in excuses if each.cause == Cause.ROBOT_FAULT]
        if silent := [each.robot for each in excuses if each.cause == Cause.ROBOT_SILENT]:
            words.insert(0, f"nothing was heard for {waited:g} s from {listed(silent)}")
        main = self._most_telling(task, excuses) or Trouble(Cause.INCAPABLE, "")
        return main._replace(reason="; ".join(words))

    def _why_unheld(self, task: OpenTask) -> Trouble | None:
        """Early silence is ignored, since robots explain themselves only after a lease."""
        is_early = task.unheld_for(self._context.timers.now) < 1.5 * self._unit
        last = task.last_holder and self._name_of(task.last_holder[0])
        excuses = [
            each
            for each in self._excuses(task)
            if not (is_early and each.cause == Cause.ROBOT_SILENT and each.robot != last)
        ]
        return self._most_telling(task, excuses)

    def _excuses(self, task: OpenTask) -> list[Trouble]:
        """The excuse of each robot that might have taken the task, and is not about to."""
        excuses = [it._replace(reason=f"{it.robot} {it.reason}") for it in task.refusals.values()]
        for robot in self.willing(task):
            name, posted = self._name_of(robot), self._bundles.get(robot)
            bundle = posted.bundle if posted else None
            if bundle is None and self._has_just_relented(task, robot):
                continue
            if bundle is None:
                excuses.append(Trouble(Cause.ROBOT_SILENT, f"{name} has gone silent", name))
            elif bundle.trouble and bundle.trouble.cause != Cause.BLOCKED:
                is_faulty = bundle.trouble.cause == Cause.ROBOT_FAULT
                words = "cannot drive" if is_faulty else "cannot take it"
                excuses.append(bundle.trouble.told_by(name).prefaced(words))
            elif bundle.bids:
                excuses.append(Trouble(Cause.BUSY, f"{name} has other tasks", name))
        return excuses

    def _has_just_relented(self, task: OpenTask, robot: int) -> bool:
        """It is alive, then, and about to bid."""
        return self._context.timers.now < task.relented_at.get(robot, -math.inf) + self._unit

    def _most_telling(self, task: OpenTask, excuses: list[Trouble]) -> Trouble | None:
        """The last holder's excuse if it has one, and otherwise the first by `_MOST_TELLING`."""
        holder, step = task.last_holder or (NOBODY, None)
        for each in excuses:
            if holder != NOBODY and each.robot == self._name_of(holder):
                return each if each.step is not None else each._replace(step=step)
        order = [*_MOST_TELLING, *Cause]
        return min(excuses, key=lambda each: order.index(each.cause), default=None)
