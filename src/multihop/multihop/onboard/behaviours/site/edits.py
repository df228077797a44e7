"""Edits of the site, as replicated entries, and which of them stands.

Each editor has one entry for each item: its latest edit. An edit is numbered one above the edit
that it replaced, and lists what that one had replaced. The highest number stands. Any other edit
that it does not list was made while the team was apart, and is overruled.
"""

import json
import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Literal, NamedTuple, get_args

from multihop.basics.geometry import Place, Point
from multihop.onboard.behaviours.site.numbering import PLAINLY_OLDER
from multihop.onboard.behaviours.site.packed_map import PackedMap
from multihop.onboard.config import Member
from multihop.onboard.network.replication.entries import Entry, Key, Topic
from multihop.onboard.network.replication.replica import LAST_VERSION
from multihop.onboard.wire.codec import WireError, name_code

ItemKind = Literal["member", "service", "place", "map", "round", "dock", "keep_out"]
Service = Literal["in", "out", "retired"]


class Schedule(NamedTuple):
    """A task that repeats. Its times are the team's."""

    origin: int  # this and the next are the ticket that its rounds' are counted from
    number: int
    terms: str  # of each round, as they are sent, in hexadecimal
    every: float
    starts_at: float
    ends_at: float | None
    is_paused: bool = False

    def has_ended_by(self, time: float) -> bool:
        return time >= (self.ends_at or math.inf) - 1e-3


Value = Member | Service | Place | PackedMap | Schedule | None  # None for an item that was removed

FLEET_FILE = ""  # as an editor. Any other is a member's name, a slash, and a code for its disk


class Item(NamedTuple):
    """One thing that can be edited."""

    kind: ItemKind
    name: str = ""

    def __str__(self) -> str:
        words = {"member": "robot {}", "service": "{}'s service", "place": "place {}"}
        words |= {"round": "repeating task {}", "dock": "dock {}", "keep_out": "the keep-out areas"}
        return words.get(self.kind, "the map").format(self.name)


MAP, KEEP_OUT = Item("map"), Item("keep_out")


class Edit(NamedTuple):
    """One editor's value for one item. A fleet file's first values have the number 0."""

    item: Item
    value: Value
    editor: str = FLEET_FILE
    number: int = 0
    replaces: tuple[tuple[str, int], ...] = ()  # each editor's latest edit before this one

    @property
    def key(self) -> Key:
        kind = 1 + get_args(ItemKind).index(self.item.kind)
        return Key(Topic.SITE, kind, name_code(self.item.name), name_code(self.editor))

    @property
    def body(self) -> bytes:
        fields = json.dumps(
            [self.item, gist_of_value(self.value), *self[2:]], separators=(",", ":")
        )
        data = self.value.data if isinstance(self.value, PackedMap) else b""
        return fields.encode() + b"\n" + data

    @property
    def author(self) -> str:
        return self.editor.rpartition("/")[0] or "a fleet file"

    def has_value(self, value: Value) -> bool:
        return gist_of_value(self.value) == gist_of_value(value)

    def followed_by(self, value: Value, editor: str, withdrawn: Iterable["Edit"]) -> "Edit":
        replaced = dict(self.replaces) | {it.editor: it.number for it in (*withdrawn, self)}
        return Edit(self.item, value, editor, self.number + 1, tuple(sorted(replaced.items())))

    def overrules(self, other: "Edit") -> bool:
        """Whether this edit, which stands, was made with no knowledge of the other."""
        is_unseen = dict(self.replaces).get(other.editor, 0) < other.number
        return is_unseen and not self.has_value(other.value)


def standing_edit(edits: Iterable[Edit]) -> Edit:
    return max(edits, key=lambda edit: (edit.number, edit.editor))


def gist_of_value(value: Value) -> object:
    """What two equal values have in common."""
    return value.fingerprint if isinstance(value, PackedMap) else value


def merge_edits(ours: Entry, other: Entry) -> Entry:
    """Of one editor's two edits the later wins, even if a power cut made it forget the first.

    Of two fleet files' first values the older wins, since the team has been working by it.
    """
    lower, higher = sorted((ours, other), key=lambda entry: entry.record.rank)
    low, high = edit_in(lower.body).number, edit_in(higher.body).number
    lead = lower.written_at - higher.written_at
    if abs(lead) > PLAINLY_OLDER and bool(low) == bool(high):
        is_lower_right = (lead > 0) == bool(low)
    else:
        is_lower_right = low > high
    if is_lower_right:
        return lower.revised(min(higher.version + 1, LAST_VERSION), lower.body)
    return higher


@lru_cache(maxsize=64)  # so that the simulator's many readers share one reading
def edit_in(body: bytes) -> Edit:
    line, _, data = body.partition(b"\n")
    try:
        (kind, name), value, editor, number, replaces = json.loads(line)
        pairs = tuple((_text(by), int(latest)) for by, latest in replaces)
        item = Item(kind, _text(name))
        return Edit(item, _value_of(kind, value, data), _text(editor), int(number), pairs)
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise WireError("an edit that no robot would make") from None


def _value_of(kind: str, value: Any, data: bytes) -> Value:
    match kind, value:
        case "member", [model, speed, radius, [*capabilities], at, bool(finds_own_pose)]:
            able = tuple(map(_text, capabilities))
            start = at and (_number(at[0]), _number(at[1]), _number(at[-1]))
            member = Member(_text(model), _number(speed), _number(radius), able, start)
            member.body  # noqa: B018 - checks it
            return member._replace(finds_own_pose=finds_own_pose)
        case "service", "in" | "out" | "retired":
            service: Service = value
            return service
        case "place" | "dock", [[x, y], heading]:
            return Place(Point(_number(x), _number(y)), heading and _number(heading))
        case "map" | "keep_out", str():
            return PackedMap(value, data)
        case "round", [int(origin), int(number), str(terms), every, start, end, bool(is_paused)]:
            if _number(every) <= 0 or not (0 <= origin < 2**16 and 0 <= number < 2**32):
                raise ValueError(value)
            times = _number(every), _number(start), end and _number(end)
            return Schedule(origin, number, bytes.fromhex(terms).hex(), *times, is_paused)
        case "place" | "map" | "round" | "dock" | "keep_out", None:
            return None
    raise ValueError(kind)


def _number(given: Any) -> float:
    if not math.isfinite(given):
        raise ValueError(given)
    return float(given)


def _text(given: Any) -> str:
    return str.encode(given).decode()
