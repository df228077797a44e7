"""What is replicated: records, which are the same everywhere, and each robot's entries of them."""

import enum
import hashlib
import zlib
from functools import lru_cache
from typing import NamedTuple

from multihop.onboard.wire.codec import Rest, Varint, packed, unpacked

POSITION_BITS = 31


class Topic(enum.IntEnum):
    """Which subscriber an entry is for."""

    TASKS = 0
    CHAIN = 1
    COMMAND = 2
    SITE = 3
    MAP = 4
    BLOCKAGE = 5
    HISTORY = 6
    DOCK = 7


class Key(NamedTuple):
    """Names an entry. What the numbers mean is the topic's own business."""

    topic: Topic
    robot: Varint = 0
    number: Varint = 0
    slot: Varint = 0


# The lists of names by which frames are read. It is taken even from a stranger.
NUMBERING_KEY = Key(Topic.SITE)


class _Layout(NamedTuple):
    key: Key
    version: Varint
    body: Rest


class Record(NamedTuple):
    """One version of an entry, with what follows from its bytes."""

    position: int  # a hash of the key, by which the entries are cut into ranges
    key: Key
    version: int
    stamp: int  # a hash of `data`
    body: bytes
    data: bytes  # the key, the version and the body, as they are sent or stored

    @property
    def rank(self) -> tuple[int, int]:
        """Of two records with one key, the higher wins, unless their topic merges them."""
        return self.version, self.stamp


def record_of(key: Key, version: int, body: bytes) -> Record:
    return record_in(packed(_Layout(key, version, body)))


@lru_cache(maxsize=512)  # a robot hears each record from several neighbours
def record_in(data: bytes) -> Record:
    key, version, body = unpacked(_Layout, data)
    # Stamps are summed by XOR, under which the CRCs of similar records would cancel.
    stamp = int.from_bytes(hashlib.blake2s(data, digest_size=4).digest(), "little")
    return Record(zlib.crc32(packed(key)) >> 32 - POSITION_BITS, key, version, stamp, body, data)


class Entry(NamedTuple):
    """A record as one robot holds it, with times on that robot's own clock."""

    record: Record
    written_at: float
    until: float  # infinite, if it stands until it is replaced

    @property
    def version(self) -> int:
        return self.record.version

    @property
    def body(self) -> bytes:
        return self.record.body

    def revised(self, version: int, body: bytes) -> "Entry":
        """The same entry with other contents, and no younger."""
        return self._replace(record=record_of(self.record.key, version, body))
