"""What the protocols of one robot share."""

import random
from collections import Counter

from multihop.config import RobotConfig
from multihop.events import Event
from multihop.geometry import Pose
from multihop.timers import Timers
from multihop.wire.frame import Ticket


class Context:
    def __init__(self, config: RobotConfig, pose: Pose, now: float) -> None:
        self.config = config
        self.team = config.team
        self.me = config.team.number_of(config.name)
        self.pose = pose
        self.battery = config.battery
        self.values = dict(config.values)
        self.top_speed = config.body.max_speed  # the governor may lower it
        self.capabilities = config.team.capability_bits(config.capabilities)
        self.timers = Timers(now)
        self.random = random.Random(config.seed)
        self.events: list[Event] = []
        self.counters: Counter[str] = Counter()  # of what was dropped or refused, by cause
        self._serial = self.random.getrandbits(32)

    def next_serial(self) -> int:
        self._serial = (self._serial + 1) % 2**32
        return self._serial

    def new_ticket(self) -> Ticket:
        return Ticket(self.me, self.next_serial())
