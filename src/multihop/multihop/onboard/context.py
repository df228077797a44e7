"""What the protocols of one robot share."""

import math
import random
from collections import Counter, deque
from collections.abc import Callable

from multihop.basics.geometry import Point, Pose
from multihop.basics.timers import HoldableClock, Timers
from multihop.onboard.config import RobotConfig
from multihop.onboard.events import Event
from multihop.onboard.wire.frame import NOBODY, Ticket

_TRACK_LENGTH = 64
_JUMP_METRES = 0.2
_STRANGERS, _TWINS = "frames from no teammate", "frames that show two robots named "


class Context:
    """One robot's settings, state, timers and random numbers, and the events for its host."""

    def __init__(self, config: RobotConfig, pose: Pose, now: float) -> None:
        self._host_speed = config.body.max_speed
        self.adopt(config)
        self.pose = pose
        self._track = deque([(now, pose)], maxlen=_TRACK_LENGTH)
        self.fault = ""  # why it may not drive, such as a sensor that cannot be trusted
        self.is_lost = False  # whether the fault is that its pose cannot be trusted
        # Only the robot's own localiser sets these. A pose from the host is taken on trust.
        self.pose_doubt = 0.0  # the metres by which its position may be wrong
        self.pose_checked_at = math.inf  # when a scan last bore the pose out
        self.on_jump: list[Callable[[], None]] = []
        self.warnings: tuple[str, ...] = ()  # problems that the host reports, other than the fault
        self._notices: dict[str, tuple[str, float]] = {}  # the stack's own, with until when
        self.disk_fault = ""
        self.battery = config.battery
        self.values = dict(config.values)
        self.governed_speed = self.masked_speed = math.inf
        self.timers = Timers(now)
        # Jobs' time limits run on this clock, which stands still during a stop that keeps jobs.
        self.duty_clock = HoldableClock(self.timers)
        self.random = random.Random(config.seed)
        self.events: list[Event] = []
        self.counters: Counter[str] = Counter()  # of what was dropped or refused, by cause
        self._serial = self.random.getrandbits(32)

    def adopt(self, config: RobotConfig) -> None:
        """Only the site calls this after the boot, and it then tells the protocols."""
        team = self.team = config.team
        self.config, self.me = config, team.number_of(config.name)
        known = (name for name in config.capabilities if name in team.capabilities)
        self.capabilities = team.capability_bits(known)
        self.limit_speed(self._host_speed)

    def limit_speed(self, speed: float) -> None:
        self._host_speed = speed
        self.max_speed = min(speed, self.config.body.max_speed, self.config.speed_limit)

    @property
    def top_speed(self) -> float:
        """The fastest that the robot may drive now."""
        return min(self.max_speed, self.governed_speed, self.masked_speed)

    def notify(self, subject: str, words: str, seconds: float = math.inf) -> None:
        """Shows the operator these words for so long, in place of the last on that subject."""
        self._notices[subject] = words, self.timers.now + seconds

    @property
    def notices(self) -> dict[str, str]:
        """By subject. The words are empty once a notice is over."""
        now = self.timers.now
        return {key: words if now < end else "" for key, (words, end) in self._notices.items()}

    def move_to(self, pose: Pose, now: float) -> None:
        self.pose = pose
        self._track.append((now, pose))

    def move_on_to(self, pose: Pose, now: float) -> None:
        """The last move has gone on at one velocity, so its end need not be remembered."""
        self.pose = pose
        self._track[-1] = now, pose

    @property
    def pose_error(self) -> float:
        """The most that its position is taken to be wrong by."""
        return max(self.config.relay.pose_error, min(self.pose_doubt, _JUMP_METRES))

    def tell_of_jump(self) -> None:
        """The robot is not where it believed, so whatever was placed by its pose is wrong."""
        for hear in self.on_jump:
            hear()

    def is_a_jump(self, pose: Pose, now: float) -> bool:
        """Whether the pose is farther than the robot could have driven, as after relocalising."""
        then, before = self._track[-1]
        reach = _JUMP_METRES + 2 * self.config.body.max_speed * (now - then)
        return math.dist(pose[:2], before[:2]) > reach

    def position_at(self, time: float) -> Point:
        """Where this robot was at a recent time, interpolated between its last poses."""
        later_at, later = self._track[-1]
        for at, pose in reversed(self._track):
            if at <= time:
                share = (time - at) / (later_at - at) if later_at > at else 0.0
                return pose.point.towards(later.point, share * math.dist(pose[:2], later[:2]))
            later_at, later = at, pose
        return later.point

    def has_stood_since(self, time: float) -> bool:
        return self._track[-1][0] <= time

    def count_stranger(self, sender: int) -> None:
        """Counts a frame that came from this robot's own number, or from no teammate's."""
        if sender == self.me:
            self.count_twin(sender)
        elif sender != NOBODY:  # which has yet to be given a number
            self.counters[_STRANGERS] += 1

    def count_twin(self, robot: int) -> None:
        self.counters[_TWINS + self.team.name_of(robot)] += 1

    def forget_strangers(self) -> None:
        """The team has changed, which explains them. Any that are left are counted again."""
        for cause in [each for each in self.counters if each.startswith((_STRANGERS, _TWINS))]:
            del self.counters[cause]

    def next_serial(self) -> int:
        self._serial = (self._serial + 1) % 2**32
        return self._serial

    def new_ticket(self) -> Ticket:
        return Ticket(self.me, self.next_serial())
