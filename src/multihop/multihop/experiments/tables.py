"""Rows of results as CSV, as means with confidence intervals, and as text."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean, stdev
from typing import Any, NamedTuple

from multihop.basics.files.output import replacing
from multihop.experiments.study import Row

_Z = 1.96


class Estimate(NamedTuple):
    """A mean, and its 95% confidence interval."""

    runs: int
    mean: float
    low: float
    high: float


def estimate(values: Sequence[float]) -> Estimate:
    """Wilson's interval for yes or no, and Student's for numbers. One number has none."""
    from scipy.special import stdtrit

    runs, mean = len(values), fmean(values)
    if all(isinstance(value, bool) for value in values):
        centre = (mean * runs + _Z**2 / 2) / (runs + _Z**2)
        half = _Z * math.sqrt(runs * mean * (1 - mean) + _Z**2 / 4) / (runs + _Z**2)
        return Estimate(
            runs, mean, max(0.0, min(mean, centre - half)), min(1.0, max(mean, centre + half))
        )
    half = (
        float(stdtrit(runs - 1, 0.975)) * stdev(values) / math.sqrt(runs) if runs > 1 else math.nan
    )
    return Estimate(runs, mean, mean - half, mean + half)


def grouped(rows: Iterable[Row], by: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row.get(column) for column in by), []).append(row)
    return groups


def summary_of(rows: Sequence[Row], by: Sequence[str]) -> list[Row]:
    """A row for each group and each figure that is a number."""
    figures = [column for column in _columns(rows) if column not in (*by, "seed")]
    return [
        {**dict(zip(by, group, strict=True)), "figure": figure, **estimate(values)._asdict()}
        for group, members in grouped(rows, by).items()
        for figure in figures
        if (values := [row[figure] for row in members if isinstance(row.get(figure), int | float)])
    ]


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    columns = _columns(rows)
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)


def markdown(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def _columns(rows: Sequence[Row]) -> list[str]:
    """Lists have no place in a tidy table."""
    cells = ((name, value) for row in rows for name, value in row.items())
    return list(dict.fromkeys(name for name, value in cells if not isinstance(value, list | dict)))


def _cell(value: object) -> object:
    """A spreadsheet must not take a user's text for a formula."""
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        try:
            float(value)
        except ValueError:
            return f"'{value}"
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return value
