"""Turns named tuples into bytes and back. A message's annotations are its layout.

Numbers are little-endian, and a float is 32 bits and finite. Booleans and enumerations take a
byte. An optional value follows a presence byte; bytes and sequences follow a length byte.
"""

import enum
import math
import struct
import types
import typing
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, NamedTuple, get_args, get_origin

U8 = Annotated[int, "B"]
U16 = Annotated[int, "H"]
U32 = Annotated[int, "I"]

_FLOAT = struct.Struct("<f")


class WireError(ValueError):
    """Bytes that are not a frame of this version."""


class Codec(NamedTuple):
    write: Callable[[Any], bytes]
    read: Callable[[bytes, int], tuple[Any, int]]  # (data, offset) to (value, next offset)


def as_sent(value: float) -> float:
    """A float as its receivers will see it."""
    rounded: float = _FLOAT.unpack(_FLOAT.pack(value))[0]
    return rounded


@cache
def codec_for(hint: Any) -> Codec:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _number(arguments[1], int)
    if origin in (typing.Union, types.UnionType):
        return _optional(codec_for(arguments[0]))
    if origin is tuple:
        return _sequence(codec_for(arguments[0]))
    if hint is float:
        return _number("f", _finite)
    if hint is bytes:
        return Codec(lambda value: bytes([len(value)]) + value, _read_bytes)
    if hint is bool or issubclass(hint, enum.IntEnum):
        return _number("B", hint)
    return _record(hint)


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise WireError("a number is not finite")
    return value


def _number(code: str, convert: Callable[[Any], Any]) -> Codec:
    layout = struct.Struct("<" + code)
    unpack, size = layout.unpack_from, layout.size
    return Codec(layout.pack, lambda data, at: (convert(unpack(data, at)[0]), at + size))


def _read_bytes(data: bytes, at: int) -> tuple[bytes, int]:
    end = at + 1 + data[at]
    return data[at + 1 : end], end


def _optional(inner: Codec) -> Codec:
    return Codec(
        lambda value: b"\0" if value is None else b"\1" + inner.write(value),
        lambda data, at: inner.read(data, at + 1) if data[at] else (None, at + 1),
    )


def _read_each(codecs: list[Codec], data: bytes, at: int) -> tuple[list[Any], int]:
    values = []
    for codec in codecs:
        value, at = codec.read(data, at)
        values.append(value)
    return values, at


def _sequence(item: Codec) -> Codec:
    def read(data: bytes, at: int) -> tuple[Any, int]:
        values, at = _read_each([item] * data[at], data, at + 1)
        return tuple(values), at

    return Codec(lambda values: bytes([len(values)]) + b"".join(map(item.write, values)), read)


def _record(record: Any) -> Codec:
    fields = [codec_for(h) for h in typing.get_type_hints(record, include_extras=True).values()]

    def write(value: Any) -> bytes:
        return b"".join([field.write(part) for field, part in zip(fields, value, strict=True)])

    def read(data: bytes, at: int) -> tuple[Any, int]:
        values, at = _read_each(fields, data, at)
        return record._make(values), at

    return Codec(write, read)
