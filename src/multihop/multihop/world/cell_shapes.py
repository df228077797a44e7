"""The solid cells of a grid as shapes, measured in cells."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from multihop.basics.errors import InputError


def rectangles_of(
    solid: NDArray[np.bool_], most: float = math.inf
) -> list[tuple[int, int, int, int]]:
    """Covers the solid cells with (left, bottom, right, top): runs, stacked while they repeat."""
    done: list[tuple[int, int, int, int]] = []
    growing: dict[tuple[int, int], int] = {}
    for row, cells in enumerate(np.pad(solid, ((0, 1), (1, 1)))):
        changes = np.flatnonzero(cells[1:] != cells[:-1]).tolist()
        runs = {run: growing.pop(run, row) for run in zip(changes[::2], changes[1::2], strict=True)}
        done += [(left, bottom, right, row) for (left, right), bottom in growing.items()]
        growing = runs
        if len(done) > most:
            raise InputError(f"the map's walls take more than the limit of {most:,} rectangles")
    return done


def outline_of(solid: NDArray[np.bool_]) -> shapely.MultiPolygon:
    """Traced from the cells' sides, since a union of rectangles costs more than in proportion."""
    sides = np.concatenate([_level_sides(solid), _level_sides(solid.T)[..., ::-1]])
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(sides)))
    columns, rows = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(int).T
    return shapely.MultiPolygon(list(faces[solid[rows, columns]]))


def _level_sides(solid: NDArray[np.bool_]) -> NDArray[np.float64]:
    """As [side, end, xy]. A side runs for as long as the solid stays above it, or below it."""
    padded = np.pad(solid, 1).view(np.int8)
    facing = np.diff(padded, axis=0)
    rows, columns = np.nonzero(facing[:, 1:] != facing[:, :-1])
    ends = np.column_stack([columns, rows]).astype(float)
    starts = np.flatnonzero(facing[rows, columns + 1])
    return np.stack([ends[starts], ends[starts + 1]], axis=1)
