"""What each auction protocol costs, and how often it picks the nearest of 100 robots.

The paper gives no figures. Each seed is one connected team, one collector and one event.
"""

import math
import random
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from multihop.experiments import teams
from multihop.experiments.charts import add_legend, panels, plot_means
from multihop.experiments.study import Row, Run
from multihop.experiments.tables import grouped, markdown, summary_of
from multihop.scenario.jobs.dispatch import DispatchJob
from multihop.scenario.placement import hop_counts
from multihop.simulation.simulator import simulate

SEEDS = 200
GROUPS = ("loss", "protocol")

_ROBOTS, _DEGREE = 100, 10
_TIE = 1e-4  # frames carry 32-bit floats
_VARIANTS: dict[str, dict[str, Any]] = {
    "sap": {"protocol": "sap"},
    "saap": {"protocol": "saap"},
    "3-sap": {"protocol": "k-sap", "k": 3},
    "3-saap": {"protocol": "k-saap", "k": 3},
    "rft": {"protocol": "rft"},
    "auto": {"protocol": "auto"},
    "3-sapg": {"protocol": "k-sapg", "k": 3},
    "3-saapg": {"protocol": "k-saapg", "k": 3},
    "2-aap": {"protocol": "k-aap", "k": 2},
    "backbone": {"protocol": "saap", "backbone": True},
    "deadline": {"protocol": "saap", "deadline": 0.25},
}


def runs(seeds: int) -> list[Run]:
    names = list(_VARIANTS)
    batches = [
        (0.0, names[:6], seeds),
        (0.0, names[6:], seeds // 5),
        (0.3, ["saap", "auto"], seeds // 2),
    ]
    return [
        Run({"loss": loss, "protocols": protocols}, seed)
        for loss, protocols, count in batches
        for seed in range(max(1, count))
    ]


def trial(settings: Row, seed: int) -> list[Row]:
    chance = random.Random(f"auctions {seed} {_DEGREE}")
    points = teams.connected_team(chance, _ROBOTS, _DEGREE)
    (event,) = teams.scatter(chance, 1, teams.side_for(_ROBOTS, _DEGREE))
    collector, names = chance.randrange(_ROBOTS), settings["protocols"]
    jobs = [
        DispatchJob(str(collector), event, at=5 + turn / 4, drive=False, **_VARIANTS[name])
        for turn, name in enumerate(names)
    ]
    result = simulate(teams.scenario_of(points, jobs, {"loss": settings["loss"]}, seed=seed))
    least, nearest = min((math.dist(point, event), robot) for robot, point in enumerate(points))
    return [
        {
            "protocol": name,
            "nearest": job["ok"] and job["distance"] <= least + _TIE,
            **{key: job[key] for key in ("transmissions", "overhead", "latency")},
            "shortest_path": hop_counts(points, teams.RANGE, collector)[nearest],
        }
        for name, job in zip(names, result["jobs"], strict=True)
    ]


def present(rows: Sequence[Row], picture: Path) -> str:
    by_figure = grouped(summary_of(rows, GROUPS), ["figure"])
    with panels(picture, 3, (4.2, 3.4)) as plots:
        for axes, figure in zip(plots, ("nearest", "transmissions", "overhead"), strict=True):
            plot_means(axes, by_figure[figure,], "protocol", ["loss"])
            axes.set_title(figure)
            axes.tick_params(axis="x", labelrotation=60)
        add_legend(plots[0], "loss")

    def line(loss: float, name: str, runs: list[Row]) -> list[object]:
        counts = [f"{fmean(run[key] for run in runs):.1f}" for key in ("transmissions", "overhead")]
        latency = fmean(run["latency"] for run in runs if run["latency"] is not None)
        nearest = f"{fmean(run['nearest'] for run in runs):.1%}"
        return [f"`{name}`", f"{loss:.0%}", len(runs), nearest, *counts, f"{latency:.2f}"]

    header = ["protocol", "loss", "teams", "nearest", "transmissions", "overhead", "latency (s)"]
    table = markdown(
        header, [line(loss, name, runs) for (loss, name), runs in grouped(rows, GROUPS).items()]
    )
    floor = fmean(row["shortest_path"] for row in rows)
    return f"{table}\nThe shortest path to the nearest robot averages {floor:.1f} hops.\n"
