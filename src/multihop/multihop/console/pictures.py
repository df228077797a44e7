"""Finds a picture in what came out of a tunnel, with no ROS."""

from typing import Literal

_SIGNATURES = {b"\xff\xd8\xff": "image/jpeg", b"\x89PNG\r\n\x1a\n": "image/png"}
_BYTE_ORDERS: dict[bytes, Literal["big", "little"]] = {b"\0\0": "big", b"\0\1": "little"}
_AFTER_THE_STAMP = 12


def picture_in(message: bytes) -> tuple[str, bytes] | None:
    """The media type and the file, if it is a `sensor_msgs/CompressedImage` in CDR.

    Only a JPEG or a PNG will do, since other formats can carry scripts. It is not decoded here.
    """
    order, end = _BYTE_ORDERS.get(message[:2]), _AFTER_THE_STAMP
    if order is None:
        return None
    for _ in ("frame_id", "format", "data"):
        start = end + -end % 4 + 4
        end = start + int.from_bytes(message[start - 4 : start], order)
    kinds = [kind for magic, kind in _SIGNATURES.items() if message.startswith(magic, start, end)]
    return (kinds[0], message[start:end]) if kinds and end <= len(message) else None
