"""Judges a task by where its winner really stands at each step, and by what the asker is told."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from multihop.basics.causes import Cause
from multihop.basics.errors import InputError, described
from multihop.basics.geometry import Point
from multihop.basics.wording import counted, shortened
from multihop.onboard.behaviours.tasks.events import (
    StepReached,
    TaskFinished,
    TaskGivenBack,
    TaskOutcome,
    TaskStatus,
    TaskTakenUp,
    WorkStarted,
)
from multihop.onboard.behaviours.tasks.tasks import Tasks
from multihop.onboard.config import Candidate, RobotConfig
from multihop.onboard.events import Event
from multihop.onboard.motion.driver import ARRIVAL_RADIUS
from multihop.onboard.robot import Robot
from multihop.scenario.jobs.task import TaskJob
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.judge import Call, GroundTruth, Judge, Progress


class TaskJudge(Judge[TaskJob]):
    headlines = ("wait", "frames")

    def __init__(self, job: TaskJob, truth: GroundTruth) -> None:
        super().__init__(job, truth)
        self._steps = job.task.steps
        self._winner: str | None = None
        self._holder = ""  # as the asker has heard
        self._doer, self._step = "", 0  # the robot that has it, or had when its time ran out
        self._reached_at: dict[str, float] = {}  # its first place, by each robot that did
        self._done_at: dict[str, float] = {}
        self._known_at: float | None = None
        self._outputs: list[str] = []
        self._work_runs: Counter[int] = Counter()
        self._is_cancelled = False
        self._untold = ""  # an ending that the asker has not confirmed

    @staticmethod
    def summary(job: TaskJob, figures: dict[str, Any], scenario: Scenario) -> str:
        if job.every:
            waits = [each["wait"] or 0.0 for each in figures["rounds"]]
            return f"{counted(len(waits), 'round')} done, after waits of up to {max(waits):.0f} s"
        if figures["cancelled"]:
            return f"cancelled, as {job.from_} knew at {figures['known_at']:.1f} s"
        told = "is dead" if figures["known_at"] is None else f"knew at {figures['known_at']:.1f} s"
        outputs = ", ".join(repr(shortened(text, 60)) for text in figures["outputs"] if text)
        return (
            f"{figures['winner']} had done {counted(len(job.steps), 'step')} at "
            f"{figures['done_at']:.1f} s, and {job.from_} {told}"
        ) + (f": {outputs}" if outputs else "")

    def calls(self) -> Iterator[Call]:
        yield from super().calls()
        if cancel := self.job.cancel:
            yield Call(cancel.from_ or self.job.from_, cancel.at, self._cancel)

    def _cancel(self, robot: Robot, now: float) -> None:
        try:
            if self.ticket and self.ok is None:
                robot.behaviour(Tasks, now).cancel_any(self.ticket)
        except InputError as error:  # the task goes on
            self._truth.narrate(now, f"it cannot be cancelled: {error}")

    def attend(self, robot: Robot, event: Event, now: float) -> Call | None:
        if not isinstance(event, WorkStarted):
            return None
        place, takes = self._truth.position_of(robot.config.name), self._steps[event.step].seconds
        return simulated_work(self._truth.scenario, robot.config, place, event, now + takes)

    def start(self, now: float) -> None:
        super().start(now)
        where = f" at {self._truth.name_of(self.job.goals[0])}" if self.job.goals else ""
        self._truth.narrate(now, f"{self.job.from_} asks for a task{where}")

    def observe(self, robot: str, event: Event, now: float) -> None:
        if self.ok is not None:
            return
        narrate = self._truth.narrate
        if isinstance(event, TaskStatus):  # which alone tells of the end of a wait
            self._step = event.step
        match event:
            case TaskStatus(winner=winner) if winner and winner != self._holder:
                narrate(now, f"{winner} takes {self._name}{' over' * bool(self._holder)}")
                self._holder = winner
            case TaskTakenUp():
                self._doer = robot
            case StepReached(step=step):
                self._step = step + 1
                self._on_arrival(robot, step, now)
            case WorkStarted(step=step, work=work):
                self._step = step
                self._work_runs[step] += 1
                narrate(now, f"{robot} starts on {work}")
            case TaskGivenBack(reason=reason):
                if robot == self._doer and event.cause != Cause.TIMEOUT:
                    self._doer = ""
                narrate(now, f"{robot} gives {self._name} back: {reason}")
            case TaskFinished():
                self._done_at.setdefault(robot, now)
                if self._untold == robot:  # over ROS, the asker's word can overtake the winner's
                    self.succeed(now, f"{robot} has done {self._name}")
            case TaskOutcome():
                self._on_outcome(event, now)

    def tick(self, now: float) -> None:
        asker, faults = self.job.from_, self._truth.scenario.faults
        is_gone = asker in self._truth.dead
        if self._done_at and is_gone and not any(f.reboot == asker and f.at >= now for f in faults):
            self.succeed(now, f"{self._name} is done, but {asker} is dead and cannot be told")

    def progress(self) -> Progress:
        if doer := next(iter(self._done_at), ""):
            return Progress(f"{doer} had done it, but {self.job.from_} had not heard", doer)
        if not (doer := self._doer):
            waiting = f"{self._holder} had it in its queue" if self._holder else "no robot had it"
            return Progress(waiting, self._holder)
        step = self._steps[min(self._step, len(self._steps) - 1)]
        if step.go:
            return Progress(self._truth.whereabouts(doer, step.go.point), doer)
        died = ", and died" if doer in self._truth.dead else ""
        return Progress(f"{doer} had got as far as {step.work or 'a wait'}{died}", doer)

    def figures(self) -> dict[str, Any]:
        winner = self._winner or min(self._done_at, key=self._done_at.__getitem__, default=None)
        done_at = self._done_at.get(winner or "")
        tasks = sum(isinstance(job, TaskJob) for job in self._truth.scenario.jobs)
        return {
            "winner": winner,
            "wait": self._since_start(self._reached_at.get(winner or "")),
            "done_at": None if done_at is None else round(done_at, 4),
            "known_at": None if self._known_at is None else round(self._known_at, 4),
            "outputs": self._outputs,
            "work_repeated": sum(self._work_runs.values()) - len(self._work_runs),
            "cancelled": self._is_cancelled,
            "frames": round(self._truth.ledger.queue_frames / tasks, 1),
        }

    @property
    def _name(self) -> str:
        return (
            f"the task at {self._truth.name_of(self.job.goals[0])}"
            if self.job.goals
            else "the task"
        )

    def _on_arrival(self, robot: str, step: int, now: float) -> None:
        place = self._steps[step].go
        assert place
        if (gap := self._truth.gap_to(robot, place.point)) > ARRIVAL_RADIUS:
            reason = f"{robot} believes it is at step {step}'s place, but is {gap:.2f} m away"
            self.fail_by_pose(now, robot, reason, step)
        elif not any(each.go for each in self._steps[:step]):
            self._reached_at.setdefault(robot, now)

    def _on_outcome(self, outcome: TaskOutcome, now: float) -> None:
        self._known_at, self._outputs = now, list(outcome.outputs)
        self._winner = outcome.winner or None
        if outcome.ok and outcome.winner in self._done_at:
            self.succeed(now, f"{self.job.from_} hears that {outcome.winner} has done {self._name}")
        elif outcome.ok:
            self._untold = outcome.winner
        elif self.job.cancel and outcome.cause == Cause.CANCELLED:
            self._is_cancelled = True
            self.succeed(now, f"{self._name} is {outcome.reason}")
        elif outcome.cause == Cause.TIMEOUT and not outcome.trouble.robot and self._doer:
            words, robot = self.progress()  # of which the asker knows nothing
            reason = f"{outcome.reason}; {words}"
            self.fail(now, outcome.trouble._replace(reason=reason, robot=robot))
        else:
            self.fail(now, outcome.trouble)


def simulated_work(
    scenario: Scenario, config: RobotConfig, place: Point, work: WorkStarted, until: float
) -> Call:
    """Runs the scenario's function for this work, if it has one. The call gives its answer."""
    ok, output = True, ""
    if function := scenario.work_functions.get(work.work):
        worker = Candidate(config.name, place, config.battery, frozenset(config.capabilities))
        try:
            output = "" if (gave := function(worker, work.data, work.id)) is None else str(gave)
        except Exception as error:  # the user's code may raise anything
            ok, output = False, described(error)
    return Call(
        config.name,
        until,
        lambda robot, now: robot.behaviour(Tasks, now).finish_work(work.attempt, ok, output),
    )
