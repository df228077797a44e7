"""Judges sends and tunnels by what comes out at the far end."""

import math
import random
from typing import Any

from multihop import events
from multihop.judging.judge import Field, Judge, place_name
from multihop.routing.messenger import FRAGMENT_BYTES
from multihop.routing.tunnel import tunnel_timeout
from multihop.scenario.schema import PublishJob, SendJob


class SendJudge(Judge[SendJob]):
    def __init__(self, job: SendJob, seen: Field) -> None:
        super().__init__(job, seen)
        self.data = random.Random(job.bytes).randbytes(job.bytes)
        self._receiver: str | None = None
        self._hops: int | None = None
        self._received_at: float | None = None
        self._sender_lost_at = math.inf

    def start(self, now: float) -> None:
        super().start(now)
        job = self.job
        to = job.to if isinstance(job.to, str) else place_name(job.to)
        self._seen.narrate(now, f"{job.from_} sends {job.bytes} bytes to {to}")

    def observe(self, robot: str, event: events.Event, now: float) -> None:
        if self.ok is not None:
            return
        if isinstance(event, events.SendEnded) and not event.ok:
            self.fail(now, event.reason)
        elif isinstance(event, events.MessageReceived):
            self._receiver, self._hops, self._received_at = robot, event.hops, now
            if event.data != self.data or (isinstance(self.job.to, str) and robot != self.job.to):
                self.fail(now, f"{robot} received a message that was not sent to it")
            self.succeed(now, f"{robot} receives them after {event.hops} hops")

    def lose(self, robot: str, now: float) -> None:
        if robot == self.job.from_:
            self._sender_lost_at = min(self._sender_lost_at, now)

    def tick(self, now: float) -> None:
        if now > self._sender_lost_at + self.job.timeout:
            self.fail(now, f"the sender {self.job.from_} died")

    def figures(self) -> dict[str, Any]:
        latency = self._since_start(self._received_at)
        return {"receiver": self._receiver, "hops": self._hops, "latency": latency}


class PublishJudge(Judge[PublishJob]):
    def __init__(self, job: PublishJob, seen: Field) -> None:
        super().__init__(job, seen)
        self.tunnels = seen.scenario.tunnels_from(job.from_, job.topic)
        self._received: set[tuple[str, int]] = set()
        link, robots = seen.scenario.link, len(seen.scenario.robots)
        self._busy_until = job.at + job.count / job.rate + link.missed_beacons * link.beacon_period
        crossing = job.bytes / FRAGMENT_BYTES * robots * link.hop_timeout
        self._patience = 2 * tunnel_timeout(link) + crossing + max(1 / t.rate for t in self.tunnels)
        self._mark = chr(ord("a") + seen.scenario.jobs.index(job) % 26)  # tells jobs apart

    def text(self, number: int) -> str:
        return f"{number:07d}{self._mark}".ljust(self.job.bytes, ".")

    def start(self, now: float) -> None:
        super().start(now)
        job = self.job
        self._seen.narrate(now, f"{job.from_} publishes {job.count} messages on {job.topic}")

    def receive(self, robot: str, text: str, now: float) -> None:
        number = int(text[:7]) if text[:7].isdigit() else -1
        if self.started_at is None or not 0 <= number < self.job.count or text != self.text(number):
            return
        self._received.add((robot, number))
        self._busy_until = max(self._busy_until, now)
        if len(self._received) == self._expected:
            ends = " and ".join(tunnel.to for tunnel in self.tunnels)
            self.succeed(now, f"all {self.job.count} have come out at {ends}")

    def tick(self, now: float) -> None:
        if now > self._busy_until + self._patience:
            self.fail(now, f"only {len(self._received)} of {self._expected} messages came out")

    def figures(self) -> dict[str, Any]:
        return {"received": len(self._received)}

    @property
    def _expected(self) -> int:
        return self.job.count * len(self.tunnels)
