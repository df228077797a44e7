"""A table that forgets, so that nothing a robot hears can grow its memory without bound."""

from collections import OrderedDict
from typing import Generic, TypeVar

from multihop.basics.timers import Timers

Key = TypeVar("Key")
Value = TypeVar("Value")


class Recent(Generic[Key, Value]):
    """Keeps each entry for `lifetime` seconds after it was put, and at most `capacity` of them."""

    def __init__(self, timers: Timers, lifetime: float, capacity: int = 4096) -> None:
        self._timers = timers
        self._lifetime = lifetime
        self._capacity = capacity
        self._entries: OrderedDict[Key, tuple[float, Value]] = OrderedDict()

    def put(self, key: Key, value: Value) -> None:
        now, entries = self._timers.now, self._entries
        entries[key] = (now + self._lifetime, value)
        entries.move_to_end(key)
        while len(entries) > self._capacity or next(iter(entries.values()))[0] < now:
            entries.popitem(last=False)

    def get(self, key: Key) -> Value | None:
        entry = self._entries.get(key)
        return entry[1] if entry and entry[0] >= self._timers.now else None

    def discard(self, key: Key) -> None:
        self._entries.pop(key, None)

    def items(self) -> list[tuple[Key, Value]]:
        now = self._timers.now
        return [(key, value) for key, (expiry, value) in self._entries.items() if expiry >= now]
