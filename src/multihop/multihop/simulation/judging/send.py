"""Judges a send by what comes out at the far end."""

import math
from typing import Any

from multihop.basics.causes import Cause, Trouble
from multihop.basics.wording import counted
from multihop.onboard.events import Event, digest_of
from multihop.onboard.network.transport.events import MessageReceived, SendEnded
from multihop.scenario.jobs.send import SendJob
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.judge import GroundTruth, Judge, Progress


class SendJudge(Judge[SendJob]):
    headlines = ("latency", "hops")

    def __init__(self, job: SendJob, truth: GroundTruth) -> None:
        super().__init__(job, truth)
        self._data = job.request().data
        self._receiver: str | None = None
        self._hops: int | None = None
        self._received_at: float | None = None
        self._sender_lost_at = math.inf

    @staticmethod
    def summary(job: SendJob, figures: dict[str, Any], scenario: Scenario) -> str:
        return (
            f"{counted(job.bytes, 'byte')} went from {job.from_} to {figures['receiver']} "
            f"in {counted(figures['hops'], 'hop')} and {figures['latency']:.2f} s"
        )

    def start(self, now: float) -> None:
        super().start(now)
        job = self.job
        to = job.to if isinstance(job.to, str) else self._truth.name_of(job.to)
        self._truth.narrate(now, f"{job.from_} sends {job.bytes} bytes to {to}")

    def observe(self, robot: str, event: Event, now: float) -> None:
        if self.ok is not None:
            return
        if isinstance(event, SendEnded) and not event.ok:
            self.fail(now, event.trouble)
        elif isinstance(event, MessageReceived):
            self._receiver, self._hops, self._received_at = robot, event.hops, now
            is_intact = event.data in (self._data, digest_of(self._data).encode())
            if not is_intact or (isinstance(self.job.to, str) and robot != self.job.to):
                reason = f"{robot} received a message that was not sent to it"
                self.fail(now, Trouble(Cause.ROBOT_FAULT, reason, robot))
            self.succeed(now, f"{robot} receives them after {event.hops} hops")

    def lose(self, robot: str, now: float) -> None:
        if robot == self.job.from_:
            self._sender_lost_at = min(self._sender_lost_at, now)

    def tick(self, now: float) -> None:
        if now > self._sender_lost_at + self.job.timeout:
            self.fail_by_death(now, self.job.from_, f"the sender {self.job.from_} died")

    def progress(self) -> Progress:
        if isinstance(to := self.job.to, str):
            return Progress(f"nothing had reached {to}", to)
        return Progress(f"nothing had reached {self._truth.name_of(to)}")

    def figures(self) -> dict[str, Any]:
        latency = self._since_start(self._received_at)
        return {"receiver": self._receiver, "hops": self._hops, "latency": latency}
