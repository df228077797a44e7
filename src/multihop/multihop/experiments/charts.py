"""Plots of means with their confidence intervals."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from multihop.basics.errors import needing
from multihop.basics.files.output import replacing_bytes
from multihop.experiments.study import Row
from multihop.experiments.tables import grouped

_MOST_COLUMNS = 4
_MOST_IN_LEGEND = 12


@contextmanager
def panels(
    path: Path, count: int, size: tuple[float, float] = (3.6, 3.1), columns: int = _MOST_COLUMNS
) -> Iterator[list[Any]]:
    """Axes to draw on, each of this size in inches. They are saved when the block ends."""
    with needing("plotting", "matplotlib"):
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    with rc_context({"text.parse_math": False}):  # users' text stays text
        figure = Figure((size[0] * columns, size[1] * rows), layout="constrained")
        yield [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
        with replacing_bytes(path) as file:
            figure.savefig(file, format="png", dpi=110)


def plot_means(axes: Any, summary: Sequence[Row], along: str, series: Sequence[str]) -> None:
    """`summary` has one figure's rows. There is a line for each combination of `series`."""
    ticks = list(dict.fromkeys(row.get(along, "") for row in summary))
    try:
        places, style = {tick: float(tick) for tick in ticks}, "o-"
    except ValueError:
        places, style = {tick: index for index, tick in enumerate(ticks)}, "o"
        axes.set_xticks(range(len(ticks)), ticks, rotation=30 * (len(ticks) > 3), ha="center")
        axes.set_xlim(-0.5, len(ticks) - 0.5)
    groups = grouped(summary, series)
    for index, (group, rows) in enumerate(groups.items()):
        rows = sorted(rows, key=lambda row: places[row.get(along, "")])
        aside = 0.4 * ((index + 0.5) / len(groups) - 0.5) * (style == "o")
        axes.errorbar(
            [places[row.get(along, "")] + aside for row in rows],
            [row["mean"] for row in rows],
            [[abs(row[end] - row["mean"]) for row in rows] for end in ("low", "high")],
            fmt=style,
            markersize=4,
            capsize=3,
            label=", ".join(map(str, group)),
        )
    axes.set_xlabel(along)
    axes.grid(alpha=0.25)


def add_legend(axes: Any, title: str | None = None) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if 1 < len(labels) <= _MOST_IN_LEGEND:
        axes.legend(handles, labels, title=title, fontsize="small", title_fontsize="small")
