"""Robots' names and positions from a table: CSV from a spreadsheet, or columns of text."""

import csv
import math
import re
from itertools import pairwise
from pathlib import Path
from unicodedata import normalize

from multihop.basics.errors import InputError
from multihop.basics.files.text import read_text
from multihop.basics.geometry import MAX_COORDINATE, Point
from multihop.onboard.config import MAX_ROBOTS
from multihop.scenario.scenario_schema import RobotEntry

_SEPARATORS = ("\t", ";", "|", ",", " ")
_NAME_HEADINGS = ("name", "robot", "id", "node", "mac")

Row = tuple[int, list[str]]  # with its line number


def read_layout(path: Path) -> list[RobotEntry]:
    """Needs a header with an x and a y column. Any rows above the header are a title."""
    text, refusal = read_text(path), ""
    for separator in _SEPARATORS:
        rows = _rows(path, text, separator)
        for index, ((line, cells), (next_line, below)) in enumerate(pairwise(rows)):
            headings = [re.split(r"[^a-z0-9]+", cell.lower()) for cell in cells]
            xs, ys = ([i for i, words in enumerate(headings) if axis in words] for axis in "xy")
            if not xs or not ys or set(xs) & set(ys):
                continue
            # A title can mention x and y too, but it is followed by the header and not by numbers.
            if any(re.search(r"\d", below[i]) for i in xs + ys if i < len(below)):
                _check_decimal_marks(path, rows[index + 1 :], xs + ys, separator)
                return _robots(path, rows[index:], headings, xs, ys)
            refusal = refusal or f"{path}:{next_line}: has no number under line {line}'s x and y"
    raise InputError(
        refusal or f"{path}: found no header row with an x and a y column, and robots below it"
    )


def _rows(path: Path, text: str, separator: str) -> list[Row]:
    if separator == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    reader = csv.reader(text.splitlines(keepends=True), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}") from None
    rows = [row for row in rows if any(row[1]) and not row[1][0].startswith("# ")]
    return [row for row in rows if not _gives_units(row[1]) and not _is_rule(row[1])]


def _gives_units(cells: list[str]) -> bool:
    """A row under the header that says metres."""
    in_metres = [cell for cell in cells if cell.strip("[]()").lower() in ("m", "metres", "meters")]
    return len(in_metres) >= 2 and not any(character.isdigit() for character in "".join(cells))


def _is_rule(cells: list[str]) -> bool:
    return not "".join(cells).strip("-=:+ ")


def _check_decimal_marks(path: Path, rows: list[Row], columns: list[int], separator: str) -> None:
    """1,200 may be a little over one, or well over a thousand. The other numbers must say which."""
    cells = [(line, row[i]) for line, row in rows for i in columns if i < len(row)]
    for mark, other in (",.", ".,"):
        marked = [(line, cell) for line, cell in cells if mark in cell]
        could_group = marked and all(
            re.fullmatch(rf"-?[1-9]\d{{0,2}}[{mark}]\d{{3}}", c) for _, c in marked
        )
        has_other = any(other in cell for _, cell in cells)
        # A semicolon parts the cells only where the comma is the decimal mark.
        if could_group and (has_other or (mark == "," and separator != ";")):
            line, cell = marked[0]
            raise InputError(
                f"{path}:{line}: {cell!r} could be {cell.replace(mark, '')} or "
                f"{float(cell.replace(mark, '.')):g}; write it as one of those"
            )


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
        if any(cells[len(header) :]) or len(cells) <= max(*xs, *ys, name_column or 0):
            raise InputError(
                f"{path}:{line}: the header has {len(header)} cells, and this row {len(cells)}"
            )
        x, y = (_coordinate(cells[i], f"{path}:{line}: {header[i]}") for i in xs + ys)
        name = f"r{len(robots) + 1}" if name_column is None else cells[name_column]
        if name.lower().rstrip(":") in ("total", "sum", "mean", "average"):
            raise InputError(f"{path}:{line}: {name!r} looks like a summary; remove or rename it")
        robots.append(RobotEntry(name, Point(x, y)))
    return robots


def _coordinate(cell: str, where: str) -> float:
    try:
        value = float(normalize("NFKC", cell).replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not abs(value) <= MAX_COORDINATE:
        raise InputError(f"{where}: expected metres within {MAX_COORDINATE:g} of 0, not {cell!r}")
    return value
