"""Who has or wants each dock, and which have failed. Every robot applies the same rules to it."""

import enum
import math
from typing import NamedTuple

from multihop.onboard.behaviours.charging.budget import FULL
from multihop.onboard.behaviours.tasks.task_records import Text
from multihop.onboard.context import Context
from multihop.onboard.network.replication.entries import Entry, Key, Topic
from multihop.onboard.network.replication.replica import Replica
from multihop.onboard.network.replication.subscriber import Subscriber
from multihop.onboard.wire.codec import as_sent, name_code, packed, unpacked

_CLAIM, _FAILURE = 0, 1  # as a key's slot
# In seconds:
_RENEWS_EVERY, _CLAIM_LIFE, _SHUNNED_FOR, _FAILURE_LIFE = 40.0, 130.0, 600.0, 3600.0
# In shares of a battery:
_NEWS, _LEAST_LEAD, _MOST_LEAD, _WORTH_A_SWAP = 0.02, 0.04, 0.3, 0.8
_LONGEST_REASON = 120


class Berth(enum.IntEnum):
    """How far a robot has got with the dock that it claims."""

    NONE = 0
    COMING = 1
    WAITING = 2  # beside it
    ENTERING = 3
    DOCKED = 4


class DockClaim(NamedTuple):
    """One robot's claim, with the share of its charge that is left."""

    dock: Text = ""
    berth: Berth = Berth.NONE
    share: float = 1.0
    is_stuck: bool = False  # it could not leave, as when it is out of service

    def yields_to(self, share: float) -> bool:
        """The nearer the other is to dying, the less lead this one may keep."""
        lead = min(max(share, _LEAST_LEAD), _MOST_LEAD)
        has_enough = self.share > share + lead or (self.share >= FULL and share < _WORTH_A_SWAP)
        return has_enough and not self.is_stuck


class _DockFailure(NamedTuple):
    dock: Text
    reason: Text  # empty, once it has worked again


class DockTable(Subscriber):
    """Posts this robot's claim and its news of docks, and keeps everyone else's."""

    def __init__(self, context: Context, replica: Replica) -> None:
        self.own = DockClaim()
        self._context, self._replica = context, replica
        self._posted_at = -math.inf
        self._claims: dict[int, DockClaim] = {}
        self._failures: dict[Key, tuple[_DockFailure, float]] = {}

    def claim(self, claim: DockClaim) -> None:
        """Call it each round. It is posted if it is news, or due."""
        own, now = self.own, self._context.timers.now
        is_due = abs(claim.share - own.share) > _NEWS or now > self._posted_at + _RENEWS_EVERY
        if claim._replace(share=own.share) != own or (claim.berth and is_due):
            self.own, self._posted_at = claim._replace(share=as_sent(claim.share)), now
            key = Key(Topic.DOCK, self._context.me, 0, _CLAIM)
            self._replica.post(key, packed(self.own), _CLAIM_LIFE)

    @property
    def claimed(self) -> list[str]:
        """The dock of each teammate that claims one."""
        return [claim.dock for claim in self._claims.values()]

    @property
    def being_entered(self) -> set[str]:
        """The docks that a teammate is getting onto, and this robot is not."""
        docks = {claim.dock for claim in self._claims.values() if claim.berth == Berth.ENTERING}
        return docks - {self.own.dock} if self.own.berth >= Berth.ENTERING else docks

    def occupants(self, dock: str) -> dict[int, DockClaim]:
        return self._claiming(dock, Berth.ENTERING, Berth.DOCKED)

    def users(self, dock: str) -> list[int]:
        """The robots that are on it or getting onto it, this one too."""
        is_own = self.own.dock == dock and self.own.berth >= Berth.ENTERING
        return [*self.occupants(dock), *([self._context.me] if is_own else [])]

    def queue(self, dock: str) -> dict[int, DockClaim]:
        return self._claiming(dock, Berth.COMING, Berth.WAITING)

    def _claiming(self, dock: str, *berths: Berth) -> dict[int, DockClaim]:
        return {n: it for n, it in self._claims.items() if it.dock == dock and it.berth in berths}

    def report(self, dock: str, reason: str) -> None:
        """With no reason, that a dock which had failed works again."""
        key = Key(Topic.DOCK, 0, name_code(dock), _FAILURE)
        if reason or key in self._failures:
            failure = _DockFailure(dock, reason[:_LONGEST_REASON])
            self._replica.post(key, packed(failure), _FAILURE_LIFE)

    @property
    def failures(self) -> dict[str, str]:
        """Why each dock that has lately failed did so."""
        return dict(failure for failure, _ in self._failures.values())

    def is_shunned(self, dock: str) -> bool:
        """Whether it has only just failed. Later it is tried again, if the others are in use."""
        since = self._context.timers.now - _SHUNNED_FOR
        return any(it.dock == dock and at > since for it, at in self._failures.values())

    def read(self, key: Key, entry: Entry | None) -> None:
        if key.slot == _FAILURE:
            self._failures.pop(key, None)
            if entry and (failure := unpacked(_DockFailure, entry.body)).reason:
                self._failures[key] = failure, entry.written_at
        elif key.robot != self._context.me:
            self._claims.pop(key.robot, None)
            if entry and (claim := unpacked(DockClaim, entry.body)).berth:
                self._claims[key.robot] = claim
