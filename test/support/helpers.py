"""Small teams for tests, on a wire whose every loss can be scripted."""

import pytest

import teams
from multihop.basics.geometry import Point, Pose
from multihop.onboard.config import LinkSettings, RobotConfig, Team
from multihop.onboard.context import Context
from multihop.onboard.network.link.beacons import Beacons
from multihop.onboard.network.link.link import Link
from multihop.onboard.network.link.neighbours import unpack_beacon
from multihop.onboard.wire.frame import decode

needs_shared_data = pytest.mark.skipif(
    not teams.SHARED_DATA.exists(), reason="the public maps and layouts are not in ../shared/data"
)


def line(count, spacing=3.0):
    return [Point(i * spacing, 0) for i in range(count)]


def hear(link, data, now):
    if beacon := unpack_beacon(data, now):
        link.neighbours.unread.append(beacon)
        link.neighbours.read_beacons()
    else:
        link.receive(data)


class Air:
    """Link layers alone, all in range. `lose(frame, receiver)` decides what each one misses."""

    def __init__(self, count, **settings):
        team = Team(map(str, range(count)))
        configs = [RobotConfig(n, team, link=LinkSettings(**settings), seed=n) for n in team.robots]
        self.contexts = [Context(config, Pose(0, 0), 0.0) for config in configs]
        self.links = [Link(context) for context in self.contexts]
        pairs = zip(self.contexts, self.links, strict=True)
        self.beacons = [Beacons(context, link, is_busy=lambda: False) for context, link in pairs]
        self.lose = lambda frame, receiver: False
        self.log = []
        self.now = 0.0

    def run(self, seconds):
        for _ in range(round(seconds / 0.01)):
            self.now += 0.01
            for context in self.contexts:
                context.timers.advance(self.now)
            sent = [data for link in self.links for data in link.outbox]
            for link in self.links:
                link.outbox.clear()
            for data in sent:
                frame = decode(data)
                self.log.append(frame)
                for number, link in enumerate(self.links):
                    if number != frame.sender and not self.lose(frame, number):
                        hear(link, data, self.now)
