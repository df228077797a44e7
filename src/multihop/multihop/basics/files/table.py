"""Tables as people save them: CSV from a spreadsheet, or columns of text."""

import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path
from unicodedata import normalize

from multihop.basics.errors import InputError
from multihop.basics.files.text import read_text

_SEPARATORS = ("\t", ";", "|", ",", " ")

Row = tuple[int, list[str]]  # with its line number


def readings_of(path: Path) -> Iterator[tuple[str, list[Row]]]:
    """The file cut up by each separator that it may have, without blanks, comments and rules."""
    text = read_text(path)
    for separator in _SEPARATORS:
        if separator == " ":
            text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
        lines = text.splitlines(keepends=True)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path}:{reader.line_num}: {error}") from None
        yield separator, [row for row in rows if _says_something(row[1])]


def words_of(heading: str) -> list[str]:
    return re.split(r"[^a-z0-9]+", heading.lower())


def number_in(cell: str) -> float:
    """NaN if there is none."""
    try:
        return float(normalize("NFKC", cell).replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan


def check_width(path: Path, row: Row, header: list[str], last_needed: int) -> None:
    line, cells = row
    if any(cells[len(header) :]) or len(cells) <= last_needed:
        raise InputError(
            f"{path}:{line}: the header has {len(header)} cells, and this row {len(cells)}"
        )


def check_decimal_marks(path: Path, rows: list[Row], columns: list[int], separator: str) -> None:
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


def _says_something(cells: list[str]) -> bool:
    return bool("".join(cells).strip("-=:+ ")) and not cells[0].startswith("# ")
