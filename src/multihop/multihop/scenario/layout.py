"""Robots' names and positions from a table: CSV from a spreadsheet, or columns of text."""

import re
from itertools import pairwise
from pathlib import Path

from multihop.basics.errors import InputError
from multihop.basics.files.table import (
    Row,
    check_decimal_marks,
    check_width,
    number_in,
    readings_of,
    words_of,
)
from multihop.basics.geometry import MAX_COORDINATE, Point
from multihop.onboard.config import MAX_ROBOTS
from multihop.scenario.scenario_schema import RobotEntry

_NAME_HEADINGS = ("name", "robot", "id", "node", "mac")


def read_layout(path: Path) -> list[RobotEntry]:
    """Needs a header with an x and a y column. Any rows above the header are a title."""
    refusal = ""
    for separator, all_rows in readings_of(path):
        rows = [row for row in all_rows if not _gives_units(row[1])]
        for index, ((line, cells), (next_line, below)) in enumerate(pairwise(rows)):
            headings = list(map(words_of, cells))
            xs, ys = ([i for i, words in enumerate(headings) if axis in words] for axis in "xy")
            if not xs or not ys or set(xs) & set(ys):
                continue
            # A title can mention x and y too, but it is followed by the header and not by numbers.
            if any(re.search(r"\d", below[i]) for i in xs + ys if i < len(below)):
                check_decimal_marks(path, rows[index + 1 :], xs + ys, separator)
                return _robots(path, rows[index:], headings, xs, ys)
            refusal = refusal or f"{path}:{next_line}: has no number under line {line}'s x and y"
    raise InputError(
        refusal or f"{path}: found no header row with an x and a y column, and robots below it"
    )


def _gives_units(cells: list[str]) -> bool:
    """A row under the header that says metres."""
    in_metres = [cell for cell in cells if cell.strip("[]()").lower() in ("m", "metres", "meters")]
    return len(in_metres) >= 2 and not any(character.isdigit() for character in "".join(cells))


def _robots(
    path: Path, rows: list[Row], headings: list[list[str]], xs: list[int], ys: list[int]
) -> list[RobotEntry]:
    (header_line, header), *body = rows
    if len(xs) > 1 or len(ys) > 1:
        rivals = " and ".join(repr(header[i]) for i in (xs if len(xs) > 1 else ys))
        raise InputError(f"{path}:{header_line}: {rivals} could both be the position; rename one")
    for column in xs + ys:
        if unit := {"mm", "cm", "km", "ft", "px"} & set(headings[column]):
            raise InputError(f"{path}:{header_line}: positions must be in metres, not {unit.pop()}")
    named = [
        i for end in _NAME_HEADINGS for i, h in enumerate(headings) if "".join(h).endswith(end)
    ]
    name_column = next((i for i in [*named, 0] if i not in xs + ys and header[i]), None)
    if len(body) > MAX_ROBOTS:
        raise InputError(
            f"{path}: has {len(body):,} rows, and a team at most {MAX_ROBOTS:,} robots"
        )
    robots: list[RobotEntry] = []
    for line, cells in body:
        check_width(path, (line, cells), header, max(*xs, *ys, name_column or 0))
        x, y = (_coordinate(cells[i], f"{path}:{line}: {header[i]}") for i in xs + ys)
        name = f"r{len(robots) + 1}" if name_column is None else cells[name_column]
        if name.lower().rstrip(":") in ("total", "sum", "mean", "average"):
            raise InputError(f"{path}:{line}: {name!r} looks like a summary; remove or rename it")
        robots.append(RobotEntry(name, Point(x, y)))
    return robots


def _coordinate(cell: str, where: str) -> float:
    value = number_in(cell)
    if not abs(value) <= MAX_COORDINATE:
        raise InputError(f"{where}: expected metres within {MAX_COORDINATE:g} of 0, not {cell!r}")
    return value
