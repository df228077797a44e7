"""Carries out one task's steps in turn.

A stop or a call home only pauses the task. The robot then returns, and repeats the step.
"""

import math
from collections.abc import Callable

from multihop.basics.causes import Cause, Trouble
from multihop.basics.geometry import Place, Point
from multihop.basics.timers import Timer
from multihop.basics.wording import place_name
from multihop.onboard.behaviours.services import Services
from multihop.onboard.behaviours.tasks.eligibility import Eligibility
from multihop.onboard.behaviours.tasks.events import (
    StepReached,
    TaskFinished,
    TaskGivenBack,
    TaskPutDown,
    TaskTakenUp,
    WorkCancelled,
    WorkStarted,
)
from multihop.onboard.behaviours.tasks.open_task import OpenTask
from multihop.onboard.behaviours.tasks.request import MAX_DATA
from multihop.onboard.behaviours.tasks.task_list import TaskList
from multihop.onboard.behaviours.tasks.task_records import Ending, Failure, Output, Stage
from multihop.onboard.duties.duties import DutyHolder
from multihop.onboard.duties.table import Duty
from multihop.onboard.motion.driver import ARRIVAL_RADIUS
from multihop.onboard.wire.frame import Ticket

_WORK_RECHECK = 0.25
_LONGEST_REASON = 500


class Executor(DutyHolder):
    """Holds the robot for the task that the market has put first, and does its steps."""

    def __init__(
        self,
        services: Services,
        tasks: TaskList,
        eligibility: Eligibility,
        may_work: Callable[[OpenTask], bool],
        on_change: Callable[[], None],
    ) -> None:
        self.task: OpenTask | None = None
        self.progress = 0  # the step plus one, or 0 if the task has not begun
        # The tasks that this robot has ended, with where each was asked, until the asker knows.
        self.unreported: dict[Ticket, Point] = {}
        self.commitment = services.duties.commitment(Duty.TASK, self)
        self._context, self._tasks, self._wheels = services.context, tasks, self.commitment.wheels
        self._eligibility, self._may_work, self._on_change = eligibility, may_work, on_change
        self._step, self._is_running = 0, False
        self._outputs: list[str] = []
        self._attempt: int | None = None  # identifies the work that is running
        self._timer = Timer()
        self._context.on_jump.append(self._on_jump)

    def carry_out(self, task: OpenTask) -> None:
        if task is not self.task:
            self._put_down()
            self.task, self.progress, self._step, self._outputs = task, 0, 0, []
            self._context.events.append(TaskTakenUp(task.job))
        if self._is_running or self.commitment.why_not_free:
            return
        self.commitment.acquire()
        if not self.commitment.paused_by:  # it is paused until a chain has lent the robot
            self._is_running = True
            places = [step.go for step in task.steps[: self._step + 1] if step.go]
            if places and not task.steps[self._step].go:
                self._go(task, places[-1], lambda: self._begin(task))
            else:
                self._begin(task)

    def abandon(self, task: OpenTask, why: Trouble) -> None:
        if task is self.task:
            if self.progress and task.job in self._tasks.open:
                self._context.events.append(TaskGivenBack(task.job, why.reason, why.cause))
            self._put_down()

    def on_pause(self, why: Trouble) -> None:
        self._halt()
        self._on_change()

    def on_resume(self) -> None:
        self._on_change()

    def on_end(self, why: Trouble) -> None:
        """Only halts, since the market then finds the duty refused and gives every task back."""
        self.on_pause(why)

    def _on_jump(self) -> None:
        """A robot that turns out not to be at its step's place returns, and repeats the step."""
        context, task = self._context, self.task
        if not (task and self._is_running) or task.steps[self._step].go:
            return
        places = [step.go.point for step in task.steps[: self._step] if step.go]
        if places and (
            context.is_lost or math.dist(context.pose.point, places[-1]) > ARRIVAL_RADIUS
        ):
            self._halt()
            self._on_change()

    def finish_work(self, attempt: int, ok: bool, output: str) -> None:
        task = self.task
        if task is None or attempt != self._attempt:
            return
        self._attempt, work = None, task.steps[self._step].work
        output = output.encode(errors="replace").decode()
        size = sum(len(text.encode()) for text in (*self._outputs, output))
        if not ok:
            self._fail_work(
                task, f"{work} failed: {output[:_LONGEST_REASON] or 'it gave no reason'}"
            )
        elif size > MAX_DATA:
            excess = f"the outputs come to {size:,} bytes, and at most {MAX_DATA:,} fit"
            self._fail_work(task, f"{work} was done, but {excess}")
        else:
            self._outputs.append(output)
            if self._step + 1 < len(task.steps):
                self._tasks.save_outputs(task, tuple(map(Output, self._outputs)))
            self._go_on(task)

    def _fail_work(self, task: OpenTask, reason: str) -> None:
        self._end(task, Trouble(Cause.WORK_FAILED, reason, self._context.config.name, self._step))

    def _begin(self, task: OpenTask) -> None:
        context, step = self._context, task.steps[self._step]
        if step.go:
            self._go(task, step.go, lambda: self._reach(task))
        elif step.work and not self._may_work(task):
            self._timer = context.timers.after(_WORK_RECHECK, lambda: self._begin(task))
        elif step.work:
            self._attempt = context.next_serial()
            name = f"{task.terms.asker}/{task.job.number}/{self._step}"
            context.events.append(
                WorkStarted(
                    task.job, self._step, step.work, step.data, name, self._attempt, step.seconds
                )
            )
        else:
            self._timer = context.timers.after(step.seconds, lambda: self._go_on(task))
        # Until bids have spread, several robots may hold a task, so unstarted work is no progress.
        if self._step or self._attempt is not None or not (step.go or step.work):
            self.progress = self._step + 1
            self._on_change()

    def _go(self, task: OpenTask, place: Place, then: Callable[[], None]) -> None:
        def on_end(arrived: bool) -> None:
            if arrived:
                then()
                return
            failure, name = self._wheels.failure, self._context.config.name
            reason = f"could not get to {place_name(place.point)}: {failure.reason}"
            why = Trouble(failure.cause, reason, name, self._step)
            self._eligibility.note_failure(task, why, place.point)
            self._is_running = False
            self._on_change()

        def face(arrived: bool) -> None:
            if arrived and place.heading is not None:
                self._wheels.turn_to(place.heading, on_end)
            else:
                on_end(arrived)

        self._wheels.take_up(place.point, face)

    def _reach(self, task: OpenTask) -> None:
        self._context.events.append(StepReached(task.job, self._step))
        self._go_on(task)

    def _go_on(self, task: OpenTask) -> None:
        self._step += 1
        if self._step < len(task.steps):
            self._begin(task)
        else:
            self._context.events.append(TaskFinished(task.job))
            self._end(task, None)

    def _end(self, task: OpenTask, why: Trouble | None) -> None:
        self._put_down()
        self.unreported[task.job] = task.terms.asked_from
        failure, outputs = why and Failure.of(why), tuple(map(Output, self._outputs))
        ending = Ending(task.terms.asker, self._context.config.name, failure, outputs)
        self._tasks.end(task, ending, Stage.FAILED if why else Stage.DONE)
        self._on_change()

    def _put_down(self) -> None:
        self._halt()
        if self.task:
            self._context.events.append(TaskPutDown(self.task.job))
        self.task = None

    def _halt(self) -> None:
        self._timer.cancel()
        if self._is_running:
            self._is_running = False
            self._wheels.halt()
        if self.task and self._attempt is not None:
            self._context.events.append(WorkCancelled(self.task.job, self._attempt))
        self._attempt = None
