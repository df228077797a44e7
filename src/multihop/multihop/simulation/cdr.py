"""The two ROS messages that a scenario can publish, as DDS serialises them."""

import struct

_LITTLE_ENDIAN = b"\0\1\0\0"


def string_message(text: str) -> bytes:
    return _LITTLE_ENDIAN + _sequence(f"{text}\0".encode())


def compressed_image_message(time: float, frame_id: str, jpeg: bytes) -> bytes:
    stamp = struct.pack("<iI", *divmod(round(time * 1e9), 10**9))
    fields = f"{frame_id}\0".encode(), b"jpeg\0", jpeg
    return _LITTLE_ENDIAN + stamp + b"".join(map(_sequence, fields))


def content_of(message: bytes) -> bytes:
    """Without what a DDS may change: its header, and the padding at its end."""
    return message[len(_LITTLE_ENDIAN) :].rstrip(b"\0")


def _sequence(data: bytes) -> bytes:
    return struct.pack("<I", len(data)) + data + bytes(-len(data) % 4)
