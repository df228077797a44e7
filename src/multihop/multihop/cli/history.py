"""`history`: print or export the station's record of tasks."""

import argparse
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from multihop.basics.causes import RefusedError
from multihop.basics.files.output import check_writable
from multihop.basics.files.typed_yaml import Bounds
from multihop.basics.wording import counted
from multihop.cli import station
from multihop.cli.options import Verbs, bounded
from multihop.cli.station_answers import Answer, answer
from multihop.cli.station_text import table
from multihop.experiments.tables import write_csv
from multihop.onboard.behaviours.tasks.history import PastTask
from multihop.station.client import TeamClient

_EARLIEST_DATE = 1e9  # a time before this is a simulation's, in seconds


def add_to(verbs: Verbs) -> None:
    about = "fetch the record of tasks that have ended, and print or export it"
    parser = station.add_command(verbs, "history", about, _history, _wording)
    count = bounded(int, Bounds(1))
    parser.add_argument("--last", type=count, metavar="N", help="only the latest tasks (all)")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write it there")


def _history(team: TeamClient, options: argparse.Namespace) -> Answer:
    if options.csv:
        check_writable(options.csv)
    try:
        past, failure = team.history(last=options.last), None
    except RefusedError as error:
        past, failure = team.history(last=options.last, wait=False), error.trouble
    tasks = list(map(_plain, past))
    if options.csv:
        write_csv(options.csv, [_flat(each) for each in tasks])
    return answer(failure, tasks=tasks, saved=options.csv and str(options.csv))


def _plain(task: PastTask) -> dict[str, Any]:
    return task._asdict() | {"asked_at": _date(task.asked_at), "ended_at": _date(task.ended_at)}


def _date(time: float) -> str | float:
    if time < _EARLIEST_DATE:
        return round(time, 1)
    return datetime.fromtimestamp(time).astimezone().isoformat(" ", "seconds")


def _flat(task: dict[str, Any]) -> dict[str, Any]:
    outputs = {f"output_{number}": text for number, text in enumerate(task["outputs"], 1)}
    cells = {key: value for key, value in task.items() if key != "outputs"}
    return cells | {"places": "; ".join(task["places"])} | outputs


def _wording(result: Answer) -> Iterator[str]:
    tasks = result.get("tasks", [])
    if result.get("saved"):
        yield f"{result['saved']} has {counted(len(tasks), 'task')}."
        return
    rows = [
        [
            *(str(it[key]) or "-" for key in ("ended_at", "title", "robot", "outcome")),
            it["reason"] or "; ".join(it["outputs"]),
        ]
        for it in tasks
    ]
    header = ["ENDED", "TASK", "ROBOT", "OUTCOME", "OUTPUT OR REASON"]
    yield from table([header, *rows]) if rows else ["No task has ended."]
