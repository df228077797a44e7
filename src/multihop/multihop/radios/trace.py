"""Links that were measured: a table of src, dst and pdr, and perhaps rssi and t."""

import csv
import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from multihop.basics.errors import InputError
from multihop.basics.files.output import replacing
from multihop.basics.files.table import (
    Row,
    check_decimal_marks,
    check_width,
    number_in,
    readings_of,
    words_of,
)

_HEADINGS = {
    "src": ("src", "source", "from", "sender", "tx", "transmitter"),
    "dst": ("dst", "dest", "destination", "to", "receiver", "rx"),
    "pdr": ("pdr", "prr", "delivery"),
    "rssi": ("rssi",),
    "t": ("t", "time", "seconds"),
}
_UNITS = ("", "s", "sec", "seconds", "dbm", "db", "%", "ratio", "0-1")
_OTHER_TIMES = {"ms", "us", "ns", "min", "minutes", "h", "hours"}


class Measurement(NamedTuple):
    t: float  # from when it holds
    src: str
    dst: str
    pdr: float  # the share of frames that arrive
    rssi: float | None


class MeasuredLinks:
    """Those between the robots of one team, as they are at one time."""

    def __init__(self, trace: Sequence[Measurement], team: Sequence[str]) -> None:
        self._numbers = numbers = {name: number for number, name in enumerate(team)}
        self._to_come = [
            row for row in reversed(trace) if row.src in numbers and row.dst in numbers
        ]
        self.from_robot: defaultdict[int, dict[int, Measurement]] = defaultdict(dict)
        self.advance(0.0)

    def advance(self, now: float) -> None:
        while self._to_come and self._to_come[-1].t <= now:
            row = self._to_come.pop()
            links, receiver = self.from_robot[self._numbers[row.src]], self._numbers[row.dst]
            if row.pdr:
                links[receiver] = row
            else:
                links.pop(receiver, None)


def write_trace(path: Path, links: Sequence[Measurement]) -> None:
    """Of links that hold for the whole of a run."""
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Measurement._fields[1:])
        writer.writerows(link[1:] for link in links)


def read_trace(path: Path) -> tuple[Measurement, ...]:
    """In order of time. Any rows above the header are a title."""
    refusal = f"{path}: found no header row with src, dst and pdr columns, and links below it"
    for separator, rows in readings_of(path):
        for index, (line, header) in enumerate(rows):
            columns = _columns(header)
            if not all(columns[name] for name in ("src", "dst", "pdr")):
                continue
            body = [row for row in rows[index + 1 :] if not _gives_units(row[1])]
            # A title can name the columns too, but it is followed by the header.
            if not body or _columns(body[0][1])["pdr"]:
                continue
            for name, rivals in columns.items():
                if len(rivals) > 1:
                    both = " and ".join(repr(header[i]) for i in rivals)
                    raise InputError(f"{path}:{line}: {both} could both be {name}; rename one")
            for column in columns["t"]:
                if unit := _OTHER_TIMES.intersection(words_of(header[column])):
                    raise InputError(f"{path}:{line}: t must be in seconds, not {unit.pop()}")
            check_decimal_marks(path, body, columns["t"], separator)
            return _measurements(path, header, body, {k: v[0] for k, v in columns.items() if v})
    raise InputError(refusal)


def _columns(header: list[str]) -> dict[str, list[int]]:
    """A cell that names two things, such as `rx rssi`, is the last of them."""
    found: dict[str, list[int]] = {name: [] for name in _HEADINGS}
    for column, cell in enumerate(header):
        words = set(words_of(cell))
        if names := [name for name, its in _HEADINGS.items() if words.intersection(its)]:
            found[names[-1]].append(column)
    # Where there is a src, a `tx count` is no rival to it.
    return {n: [i for i in c if header[i].lower() == n] or c for n, c in found.items()}


def _gives_units(cells: list[str]) -> bool:
    return all(cell.strip("[]()").lower() in _UNITS for cell in cells)


def _measurements(
    path: Path, header: list[str], body: list[Row], columns: dict[str, int]
) -> tuple[Measurement, ...]:
    in_percent = "%" in header[columns["pdr"]] or "percent" in header[columns["pdr"]].lower()
    last_needed = max(columns[name] for name in ("src", "dst", "pdr"))
    found: dict[tuple[float, str, str], tuple[int, Measurement]] = {}
    for line, cells in body:
        check_width(path, (line, cells), header, last_needed)
        src, dst, pdr, rssi, t = (
            cells[columns[name]] if columns.get(name, math.inf) < len(cells) else ""
            for name in _HEADINGS
        )
        where = f"{path}:{line}"
        if not (src and dst):
            raise InputError(f"{where}: src and dst must both name a robot")
        share = number_in(pdr.removesuffix("%")) / (100 if in_percent or "%" in pdr else 1)
        if not 0 <= share <= 1:
            raise InputError(f"{where}: pdr must be from 0 to 1, or from 0% to 100%, not {pdr!r}")
        strength = number_in(rssi.lower().removesuffix("dbm")) if rssi else None
        if strength is not None and not -200 <= strength < 0:
            raise InputError(f"{where}: rssi must be in dBm, below 0, or left blank, not {rssi!r}")
        if not 0 <= (time := number_in(t or "0")) < 1e8:
            raise InputError(f"{where}: t must be seconds from the start of the run, not {t!r}")
        row = Measurement(time, src, dst, share, strength)
        first, same = found.setdefault((time, src, dst), (line, row))
        if same != row:
            raise InputError(f"{where}: line {first} has other figures for {src} to {dst}")
    rows = (row for _, row in found.values() if row.src != row.dst)
    return tuple(sorted(rows, key=lambda row: row.t))
