"""A map as it crosses the radio: a line of JSON, and then its cells if it has any, compressed."""

import hashlib
import json
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from multihop.basics.errors import InputError
from multihop.basics.geometry import Pose
from multihop.world.nav2_map import FREE, MAX_CELLS, OCCUPIED, UNKNOWN, OccupancyGrid
from multihop.world.world import WALL_THICKNESS, Block, World
from multihop.world.zones import KeepOut

MOST_MAP_BYTES = 900_000

_LONGEST_HEADER = 4_000_000


class PackedMap(NamedTuple):
    fingerprint: str  # of the map itself, since two versions of zlib may pack it differently
    data: bytes


@lru_cache(maxsize=1)  # simulated robots share one world
def pack_map(world: World) -> PackedMap | None:
    """None for the open plane."""
    if world.grid:
        return pack_grid(world.grid)
    return None if world.is_blank else _packed(walls_of(world), b"")


def pack_grid(grid: OccupancyGrid) -> PackedMap:
    header = {"shape": grid.cells.shape, "resolution": float(grid.resolution)}
    header["origin"] = list(map(float, grid.origin))
    is_known = (grid.cells == FREE) | (grid.cells == UNKNOWN)
    return _packed(header, np.where(is_known, grid.cells, OCCUPIED).astype(np.int8).tobytes())


@lru_cache(maxsize=1)
def pack_keep_out(areas: KeepOut) -> PackedMap:
    if isinstance(areas.source, OccupancyGrid):
        return pack_grid(areas.source)
    return _packed({"polygons": areas.source}, b"")


def _packed(header: dict[str, Any], cells: bytes) -> PackedMap:
    plain = json.dumps(header).encode() + b"\n" + cells
    return PackedMap(hashlib.sha256(plain).hexdigest()[:12], zlib.compress(plain))


@lru_cache(maxsize=1)
def unpack_map(data: bytes) -> World:
    """Raises `InputError`."""
    with _unpacking(data) as (header, grid):
        return World.from_grid(grid) if grid else World.from_walls(header["size"], header["walls"])


@lru_cache(maxsize=1)
def unpack_keep_out(data: bytes) -> KeepOut:
    """Raises `InputError`."""
    with _unpacking(data) as (header, grid):
        if grid:
            return KeepOut(World.from_grid(grid).walls, grid)
        return KeepOut.from_polygons(header["polygons"])


@contextmanager
def _unpacking(data: bytes) -> Iterator[tuple[Any, OccupancyGrid | None]]:
    try:
        plain = zlib.decompressobj().decompress(data, MAX_CELLS + _LONGEST_HEADER)
        line, _, cells = plain.partition(b"\n")
        if "shape" in (header := json.loads(line)):
            grid = np.frombuffer(cells, np.int8).reshape(header["shape"])
            yield header, OccupancyGrid(grid, header["resolution"], Pose(*header["origin"]))
        else:
            yield header, None
    except (zlib.error, ValueError, TypeError, LookupError) as error:
        raise InputError(f"the map cannot be read: {error}") from None


def walls_of(world: World) -> dict[str, Any]:
    """The `size` and `walls` from which a world without a grid was made."""
    size = world.floor and [float(world.floor.length), float(world.floor.width)]
    return {"size": size, "walls": list(map(_ends_of, world.blocks))}


def _ends_of(wall: Block) -> list[float]:
    (x, y, yaw), half = wall.centre, (wall.length - WALL_THICKNESS) / 2
    dx, dy = half * math.cos(yaw), half * math.sin(yaw)
    return [round(number, 6) + 0.0 for number in (x - dx, y - dy, x + dx, y + dy)]
