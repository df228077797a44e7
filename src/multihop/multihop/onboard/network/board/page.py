"""A page of the board, as it goes on the air."""

import enum
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.onboard.wire.codec import U8, U16
from multihop.onboard.wire.frame import Kind, message

FULL_BATTERY = 200
SILENT, UNKNOWN = 254, 255  # in place of a battery level
BUSY, BEST_QUALITY = 16, 15  # in `state`: a flag, and how well the sender hears that robot
NEVER = 255  # the code of an infinite age or cost
STEP = 1 / 16  # metres, of a place. Places wrap, as on a torus, which only ever shortens a distance
WRAP = 2**16 * STEP

_PAGE_BYTES = 216

AGES = np.append(0.1 * 1.04 ** np.arange(NEVER), np.inf)  # in seconds, by code
COSTS = np.concatenate([[0.0], 1.025 ** np.arange(NEVER - 1), [np.inf]])  # in transmissions


class Columns(enum.IntFlag):
    """Those that a page has besides each robot's beat and battery."""

    PLACES = 1  # with the costs of the ways to them
    CAPABILITIES = 2
    VALUES = 4


@message(Kind.BOARD)
class Page(NamedTuple):
    first: U16  # robot
    columns: U8
    rows: bytes


@cache
def row_type(columns: int, values: int) -> "np.dtype[np.void]":
    """A value that the robot lacks is NaN."""
    fields: list[Any] = [("beat", "<u2"), ("battery", "u1")]
    if columns & Columns.PLACES:
        fields += [("place", "<i2", (2,)), ("age", "u1"), ("state", "u1"), ("cost", "u1")]
    if columns & Columns.CAPABILITIES:
        fields += [("capabilities", "<u2")]
    if columns & Columns.VALUES:
        fields += [("values", "<f4", (values,))]
    return np.dtype(fields)


def pages_for(robots: int, columns: int, values: int) -> tuple[int, int]:
    """How many there are, and how many rows each has."""
    pages = -(-robots // (_PAGE_BYTES // row_type(columns, values).itemsize))
    return pages, -(-robots // pages)


def codes_of(amounts: NDArray[np.float64], scale: NDArray[np.float64]) -> NDArray[np.intp]:
    """Rounded up."""
    return scale.searchsorted(amounts)
