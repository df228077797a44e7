"""Frames on a stream of bytes: SLIP (RFC 1055), with a CRC-32 at the end of each."""

import zlib
from collections import Counter

from multihop.onboard.wire.frame import MAX_FRAME_BYTES

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_CHECK_BYTES = 4
_LONGEST = 2 * (MAX_FRAME_BYTES + _CHECK_BYTES)


def _check(frame: bytes) -> bytes:
    return zlib.crc32(frame).to_bytes(_CHECK_BYTES, "little")


def framed(frame: bytes) -> bytes:
    """It begins with an end mark too, which parts it from any noise before it."""
    body = (frame + _check(frame)).replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END)
    return _END + body + _END


class Deframer:
    def __init__(self, counters: Counter[str]) -> None:
        self._counters = counters
        self._unfinished = b""

    def feed(self, data: bytes) -> list[bytes]:
        *pieces, rest = (self._unfinished + data).split(_END)
        self._unfinished = rest[: _LONGEST + 1]
        frames = []
        for piece in filter(None, pieces):
            body = piece.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
            frame, check = body[:-_CHECK_BYTES], body[-_CHECK_BYTES:]
            if 0 < len(frame) <= MAX_FRAME_BYTES and check == _check(frame):
                frames.append(frame)
            else:
                self._counters["damaged frames on a serial port"] += 1
        return frames
