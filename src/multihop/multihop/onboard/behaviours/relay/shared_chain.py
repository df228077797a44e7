"""One chain's replicated entries: the root's orders, and what the other robots report."""

import math
from typing import cast

from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.messages import (
    ChainOrders,
    ChainPhase,
    FollowerStatus,
    LeaderReport,
    MemberRole,
)
from multihop.onboard.behaviours.relay.request import MAX_LEADERS
from multihop.onboard.context import Context
from multihop.onboard.network.replication.entries import Entry, Key, Topic
from multihop.onboard.network.replication.replica import LAST_VERSION, Replica
from multihop.onboard.wire.codec import WireError, packed, unpacked
from multihop.onboard.wire.frame import Ticket

# In beacon periods:
REPORTS_EVERY, FRESH_REPORT, RENEWS_EVERY = 8, 16, 40
_SILENT_AFTER = 2.2 * RENEWS_EVERY
_LIFE = 1200  # with no word from the root for so long, the robots are free again

ChainRecord = ChainOrders | LeaderReport | FollowerStatus
_RECORDS = ChainOrders, LeaderReport, FollowerStatus  # a slot is one of these, of one robot


class SharedChain:
    """Posts this robot's entries about one chain, and keeps the latest from every robot."""

    def __init__(self, context: Context, replica: Replica, ticket: Ticket) -> None:
        self.ticket = ticket  # its origin is the root
        self.records: dict[Key, ChainRecord] = {}
        self._context, self._replica = context, replica
        self._period = context.config.link.beacon_period
        self._orders_key = self._key(ChainOrders, ticket.origin)
        self._hurried_at = -math.inf

    @property
    def orders(self) -> ChainOrders | None:
        """None unless the chain stands."""
        orders = self.records.get(self._orders_key)
        if isinstance(orders, ChainOrders) and orders.phase != ChainPhase.RELEASED:
            return orders
        return None

    @property
    def is_released(self) -> bool:
        return self._orders_key in self.records and not self.orders

    @property
    def is_abandoned(self) -> bool:
        """Whether its root seems dead. The guard's promise must not rest on so short a silence."""
        is_guarded = self.orders and self.orders.rule.is_guarded
        return not is_guarded and self._age(self._orders_key) > _SILENT_AFTER

    @property
    def is_long_released(self) -> bool:
        return self.is_released and self._age(self._orders_key) > _SILENT_AFTER

    @property
    def scout(self) -> int:
        """The first leader but for the root."""
        root, briefs = self.ticket.origin, self.orders.briefs if self.orders else ()
        return next((brief.leader for brief in briefs if brief.leader != root), root)

    def report_of(self, leader: int, younger_than: float = math.inf) -> LeaderReport | None:
        """The leader's progress with its present waypoints. Ages are in beacon periods."""
        report, orders = self.records.get(key := self._key(LeaderReport, leader)), self.orders
        if isinstance(report, LeaderReport) and orders and report.request == orders.request:
            return report if self._age(key) < younger_than else None
        return None

    def followers(self, *roles: MemberRole) -> dict[int, FollowerStatus]:
        """Those that have lately said that they have one of these roles."""
        return {
            key.slot // len(_RECORDS): it
            for key, it in self.records.items()
            if isinstance(it, FollowerStatus) and it.role in roles
            if self._age(key) < _SILENT_AFTER
        }

    def awaiting_relief(self) -> dict[int, Point]:
        relays = sorted(self.followers(MemberRole.RELAY).items())
        return {robot: it.position for robot, it in relays if it.needs_relief}

    def post(self, record: ChainRecord, every: float = RENEWS_EVERY) -> None:
        """Posts a record that has changed, or is `every` periods old. A small move is no change."""
        old = self.records.get(key := self._key(type(record), self._context.me))
        is_due = old is None or _gist(old) != _gist(record) or self._age(key) >= every
        if is_due and not self.is_released:
            self._replica.post(key, packed(record), _LIFE * self._period)

    @property
    def fingerprint(self) -> int:
        """Differs between two robots if one has later orders, or knows of more waypoints done."""
        entry = self._replica.entries.get(self._orders_key)
        done = sum(it.done for it in self.records.values() if isinstance(it, LeaderReport))
        return (entry.record.stamp + done) % 2**16 if entry else 0

    def hurry(self) -> None:
        """Sends the orders and reports now, since repair is slow where most frames are lost."""
        if self._context.timers.now > self._hurried_at + self._period / 2:
            self._hurried_at = self._context.timers.now
            reports = [key for key, it in self.records.items() if isinstance(it, LeaderReport)]
            self._replica.send_now(self._orders_key, *reports)

    def release(self) -> None:
        """Ends the chain for good. Any of its robots may, since the root may be out of reach."""
        if self.orders:
            body = packed(self.orders._replace(phase=ChainPhase.RELEASED))
            self._replica.post(self._orders_key, body, _LIFE * self._period, LAST_VERSION)

    def read(self, key: Key, entry: Entry | None) -> None:
        self.records.pop(key, None)
        if entry is None:
            return
        robot, kind = divmod(key.slot, len(_RECORDS))
        record = cast(ChainRecord, unpacked(_RECORDS[kind], entry.body))
        named = [robot]
        if isinstance(record, ChainOrders):
            leaders = {brief.leader for brief in record.briefs}
            is_sound = 2 <= len(leaders) == len(record.briefs) <= MAX_LEADERS
            if not (is_sound and self.ticket.origin in leaders):
                raise WireError("orders that no root would give")
            named += [*leaders, *(record.followers or ())]
        if max(named) >= len(self._context.team):
            raise WireError("a chain of another team")
        self.records[key] = record

    def _key(self, kind: type[ChainRecord], robot: int) -> Key:
        return Key(Topic.CHAIN, *self.ticket, len(_RECORDS) * robot + _RECORDS.index(kind))

    def _age(self, key: Key) -> float:
        entry = self._replica.entries.get(key)
        return (self._context.timers.now - entry.written_at) / self._period if entry else math.inf


def _gist(record: ChainRecord) -> bytes:
    """The record as it is sent, without its position, and with its distance left to a metre."""
    if isinstance(record, LeaderReport):
        record = record._replace(distance_left=math.ceil(record.distance_left), is_linked=False)
    if not isinstance(record, ChainOrders):
        record = record._replace(position=Point(0.0, 0.0))
    return packed(record)
