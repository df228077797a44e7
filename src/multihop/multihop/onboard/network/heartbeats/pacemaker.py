"""What a robot tells a watcher of itself, and when.

A report costs the team a transmission for each hop, so the wait between a robot's pulses is in
proportion to its hops. Each robot then costs the same, however large and deep the team is.
"""

import math
from collections.abc import Callable

from multihop.onboard.context import Context
from multihop.onboard.network.heartbeats.collection_tree import CollectionTree
from multihop.onboard.network.heartbeats.messages import (
    DOUBT_STEP,
    FAULTY,
    FULL,
    LOST,
    MOST_FAULTS,
    MOST_PARTS,
    NO_ROUTE,
    STOPPED,
    TURN,
    FaultText,
    Heard,
    Hearing,
    Occupation,
    Pulse,
    Subject,
)
from multihop.onboard.network.heartbeats.status_table import in_steps
from multihop.onboard.network.link.neighbours import Neighbour, NeighbourTable
from multihop.onboard.wire.codec import packed

# In beacon periods:
_SHORTEST = 10  # between two pulses
_A_HOP, _A_HOP_ON_A_DISK = 2.5, 6  # either is under a tenth of what an idle team sends anyway
_ANSWER_DELAY = 2  # since a better route may yet be offered
_ANSWER_SPREAD = 0.1  # for each robot, since a large team must not all answer at once

# A hop costs a little more in a larger team, which has longer numbers and more collisions.
_SMALL_TEAM, _GROWTH = 25, 0.25
_FUNNEL = 110  # robots' pulses at the usual pace, which the watcher's few neighbours can carry
_DETAIL_BYTES = 3  # that each pulse earns for repeating links and faults
_LEAST_PULSES = 5  # between two such repeats
_LONGEST_FAULT = 180  # bytes
_LINKS_A_PART = 36


def pulse_periods(context: Context, hops: int) -> float:
    """The beacon periods between the pulses of a robot that is so far from the watcher."""
    a_hop = _A_HOP_ON_A_DISK if context.config.link.disk else _A_HOP
    robots = len(context.team)
    slowness: float = max(1.0, (robots / _SMALL_TEAM) ** _GROWTH, robots / _FUNNEL)
    return max(_SHORTEST, hops * a_hop * slowness)


def own_pulse(context: Context, occupation: Occupation, hops: int, via: Neighbour | None) -> Pulse:
    is_faulty = any(_problems_of(context))
    return Pulse(
        *in_steps(context.pose.point),
        round(context.pose.yaw / math.tau * TURN) % TURN,
        round(context.battery * FULL),
        occupation.duty | STOPPED * occupation.is_stopped | FAULTY * is_faulty,
        hops,
        via.number if via else context.me,
        Heard.of(via).delivery if via else 0,
        occupation.chain,
        LOST if context.is_lost else math.ceil(min(context.pose_doubt / DOUBT_STEP, LOST - 1)),
    )


def _problems_of(context: Context) -> tuple[str, ...]:
    return context.fault, context.disk_fault, *context.notices.values(), *context.warnings


def own_faults(context: Context) -> list[FaultText]:
    texts = list(dict.fromkeys(filter(None, _problems_of(context))))[:MOST_FAULTS]
    return [
        FaultText(part, len(texts), text.encode(errors="replace")[:_LONGEST_FAULT])
        for part, text in enumerate(texts)
    ]


def own_links(neighbours: NeighbourTable) -> list[Hearing]:
    heard = tuple(map(Heard.of, neighbours.heard.values()))
    starts = range(0, len(heard) or 1, _LINKS_A_PART)[:MOST_PARTS]
    return [Hearing(n, len(starts), heard[i : i + _LINKS_A_PART]) for n, i in enumerate(starts)]


class Pacemaker:
    """Makes this robot's reports for one watcher, each when it is due."""

    def __init__(
        self,
        context: Context,
        neighbours: NeighbourTable,
        tree: CollectionTree,
        describe: Callable[[], Occupation],
    ) -> None:
        self._context, self._neighbours = context, neighbours
        self._tree, self._describe = tree, describe
        self._period = context.config.link.beacon_period
        self._pulse: Pulse | None = None  # the last
        self._pulsed_at = self._answered_at = -math.inf
        spread = context.random.uniform(0, _ANSWER_SPREAD * len(context.team))
        self._answer_delay = (_ANSWER_DELAY + spread) * self._period
        self._faults: list[FaultText] = []  # as last told
        self._pulses_to_details = 0.0

    def due(self, *, is_pulse_waiting: bool) -> list[Subject]:
        """`is_pulse_waiting` says that no parent has acknowledged the last pulse."""
        context, tree, now = self._context, self._tree, self._context.timers.now
        is_asked = self._answered_at < tree.asked_at <= now - self._answer_delay
        if tree.hops == NO_ROUTE or not (is_asked or self._is_pulse_due(is_pulse_waiting)):
            return []
        parent, faults = self._neighbours.heard.get(tree.parent), own_faults(context)
        self._pulse = own_pulse(context, self._describe(), tree.hops, parent)
        self._pulsed_at, self._pulses_to_details = now, self._pulses_to_details - 1
        details: list[Subject] = [*faults] if faults != self._faults else []
        self._faults = faults
        if is_asked or self._pulses_to_details <= 0:
            details = [*faults, *own_links(self._neighbours)]
            size = sum(len(packed(each)) for each in details)
            self._pulses_to_details = max(_LEAST_PULSES, size / _DETAIL_BYTES)
        elif details:  # a relay may lose them
            self._pulses_to_details = min(self._pulses_to_details, 2)
        if is_asked:
            self._answered_at = now
        return [self._pulse, *details]

    def _is_pulse_due(self, is_waiting: bool) -> bool:
        if (last := self._pulse) is None:
            return False
        waited = (self._context.timers.now - self._pulsed_at) / self._period
        if waited > pulse_periods(self._context, min(last.hops, self._tree.hops)) - 0.5:
            return True
        # A witness that no longer hears this robot will say so, and a pulse refutes that.
        has_moved_on = last.via != self._tree.parent
        return has_moved_on and (is_waiting or not self._neighbours.link_to(last.via))
