"""Judges a tunnel by what comes out at its far end."""

import hashlib
import math
import random
from base64 import b85encode
from collections.abc import Iterator
from functools import partial
from typing import Any

from multihop.basics.causes import Cause, Trouble
from multihop.basics.wording import counted, listed
from multihop.onboard.behaviours.send import Tunnels
from multihop.onboard.network.transport.bursts.messages import LEAST_FRAGMENT_BYTES
from multihop.onboard.network.transport.tunnels.entrance import tunnel_timeout
from multihop.onboard.robot import Robot
from multihop.scenario.jobs.publish import PICTURE, PublishJob
from multihop.scenario.scenario import Scenario
from multihop.simulation import cdr
from multihop.simulation.camera import photograph
from multihop.simulation.judging.judge import Call, GroundTruth, Judge, Progress


class PublishJudge(Judge[PublishJob]):
    headlines = ("received",)

    def __init__(self, job: PublishJob, truth: GroundTruth) -> None:
        super().__init__(job, truth)
        self.tunnels = truth.scenario.tunnels_from(job.from_, job.topic)
        # By receiver, the first message that must come out.
        self._firsts = {
            receiver: job.count - 1 if tunnel.keep == "latest" else 0
            for tunnel in self.tunnels
            for receiver in tunnel.receivers
        }
        self._missing = {
            (r, n) for r, first in self._firsts.items() for n in range(first, job.count)
        }
        self._expected = len(self._missing)
        self._numbers: dict[bytes, int] = {}  # of the messages that went in, by their digests
        self._received: set[tuple[str, int]] = set()
        link, robots = truth.scenario.link, len(truth.scenario.robots)
        self._busy_until = job.at + job.count / job.rate + link.missed_beacons * link.beacon_period
        crossing = job.bytes / LEAST_FRAGMENT_BYTES * robots * link.hop_timeout
        self._patience = 2 * tunnel_timeout(link) + crossing + max(1 / t.rate for t in self.tunnels)
        if any(tunnel.store for tunnel in self.tunnels):
            self._patience = math.inf
        self._mark = chr(ord("a") + truth.scenario.jobs.index(job) % 26)  # tells jobs apart

    def message(self, number: int) -> bytes:
        """Serialised, as it goes into the tunnel now."""
        job, label = self.job, f"{number:07d}{self._mark}"
        if self.tunnels[0].type == PICTURE:
            walls, pose = self._truth.scenario.true_world.surfaces, self._truth.pose_of(job.from_)
            taken_at = job.at + number / job.rate
            message = cdr.compressed_image_message(taken_at, label, photograph(walls, pose))
        else:  # random, or it would compress to nothing
            filling = b85encode(random.Random(number).randbytes(job.bytes)).decode()
            message = cdr.string_message(f"{label}{filling}"[: job.bytes])
        self._numbers[_digest_of(message)] = number
        return message

    @staticmethod
    def summary(job: PublishJob, figures: dict[str, Any], scenario: Scenario) -> str:
        sent = job.count * sum(
            len(t.receivers) for t in scenario.tunnels_from(job.from_, job.topic)
        )
        rest = f"; the other {sent - figures['received']} gave way to newer ones"
        came = f"{counted(figures['received'], 'message')} on {job.topic} came through"
        return came + rest if figures["received"] < sent else came

    def calls(self) -> Iterator[Call]:
        def publish(number: int, robot: Robot, now: float) -> None:
            robot.behaviour(Tunnels, now).publish(job.topic, self.message(number))

        job = self.job
        for number in range(job.count):
            yield Call(job.from_, job.at + number / job.rate, partial(publish, number))

    def start(self, now: float) -> None:
        super().start(now)
        job = self.job
        self._truth.narrate(now, f"{job.from_} publishes {job.count} messages on {job.topic}")

    def receive(self, robot: str, message: bytes, now: float) -> None:
        if (number := self._numbers.get(_digest_of(message))) is None:
            return
        self._received.add((robot, number))
        self._busy_until = max(self._busy_until, now)
        self._missing.discard((robot, number))
        if not self._missing:
            is_latest = all(self._firsts.values())
            which = "the last message has" if is_latest else f"all {self.job.count} messages have"
            self.succeed(now, f"{which} come out at {' and '.join(self._firsts)}")

    def tick(self, now: float) -> None:
        if now > self._busy_until + self._patience:
            self.fail(now, Trouble(Cause.TIMEOUT, *self.progress()))

    def progress(self) -> Progress:
        came, short = self._expected - len(self._missing), sorted({r for r, _ in self._missing})
        words = f"only {came} of {self._expected} messages came out"
        return Progress(f"{words}; {listed(short)} missed the rest", short[0])

    def figures(self) -> dict[str, Any]:
        return {"received": len(self._received)}


def _digest_of(message: bytes) -> bytes:
    return hashlib.sha256(cdr.content_of(message)).digest()
