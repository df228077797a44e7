"""A station's answers, as people read them."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from multihop.basics.causes import Cause
from multihop.basics.wording import counted, listed
from multihop.cli.station_answers import Answer
from multihop.station.session import NOBODY_HEARD
from multihop.station.verbs.task_verbs import TaskState

_UNKNOWN, _OUT = "-", "out of service"
_DEEDS = {"stop": "stopped", "resume": "resumed", "home": "home"}
_ADVICE = "Check that a robot is running and in range, and that it has the same key and radio."


def team(answer: Answer) -> Iterator[str]:
    header = ["ROBOT", "PLACE", "BATTERY", "WORK", "HOPS", "LAST HEARD", "FAULTS"]
    yield from table([header, *(_robot(each) for each in answer["robots"])])
    if (order := answer["order"]) and order["order"] == "stop":
        yield ""
        yield f"{order['giver']} stopped the team {order['age']:.0f} s ago."
    if answer["unlike_file"]:
        yield ""
        differences = listed(answer["unlike_file"], 3)
        yield f"The site overrides the fleet file ({differences}); see `multihop site`."
    if answer["tasks"]:
        yield ""
        header = ["TASK", "FROM", "STATE", "ROBOT", "RESULT"]
        yield from table([header, *(_task(each) for each in answer["tasks"])])


def _robot(robot: dict[str, Any]) -> list[str]:
    age, chain = robot["last_heard"], robot["chain"]
    heard = "never" if age is None else f"{age:.1f} s ago" + ", silent" * robot["silent"]
    work = "station" if robot["station"] else robot["work"] or _UNKNOWN
    if not robot["in_service"]:
        work = _OUT if work in ("idle", "out", _UNKNOWN) else f"{work}, {_OUT}"
    if robot["stopped"] and not robot["station"]:
        work = "stopped" if work == "idle" else f"{work}, stopped"
    if chain and chain["parent"]:
        work += f", after {chain['parent']}"
    return [
        robot["name"],
        "{:.1f}, {:.1f}".format(*robot["at"]) if robot["at"] else _UNKNOWN,
        _UNKNOWN if robot["battery"] is None else f"{robot['battery']:.0%}",
        work,
        _UNKNOWN if robot["hops"] is None else str(robot["hops"]),
        "this one" if robot["hops"] == 0 else heard,
        "; ".join(robot["faults"]),
    ]


def _task(task: dict[str, Any]) -> list[str]:
    state = f"at step {task['step'] + 1}" if task["state"] == "begun" else task["state"]
    if task["on_its_way"]:
        state = "on its way"
    result = task["reason"] or task["trouble"] or "; ".join(task["outputs"])
    return [str(task["job"]), task["asker"], state, task["winner"] or _UNKNOWN, result]


def saved(answer: Answer, path: Path) -> str:
    hearers = {link["dst"] for link in answer["links"]}
    deaf = [each["name"] for each in answer["robots"] if each["name"] not in hearers]
    story = f"Wrote {counted(len(answer['links']), 'one-way link')} to {path}."
    return story + f" It has nothing of what these hear: {listed(deaf)}." * bool(deaf)


def ping(answer: Answer) -> Iterator[str]:
    replies = answer["replies"]
    for reply in replies:
        hops = counted(reply["hops"], "hop")
        yield f"reply from {answer['robot']}: {hops}, {_milliseconds(reply['seconds'])}"
    if replies:
        usual = _milliseconds(median(reply["seconds"] for reply in replies))
        yield f"{len(replies)} of {answer['sent']} answered, with a median round trip of {usual}"


def trace(answer: Answer) -> Iterator[str]:
    rows = [
        [
            str(count),
            hop["from"],
            hop["to"],
            _reception(hop["out"]),
            _reception(hop["back"]),
            "no answer" if hop["seconds"] is None else _milliseconds(hop["seconds"]),
        ]
        for count, hop in enumerate(answer["hops"], 1)
    ]
    if rows:
        yield from table([["HOP", "FROM", "TO", "OUT", "BACK", "ROUND TRIP"], *rows])


def order(answer: Answer) -> Iterator[str]:
    if answer["confirmed"]:
        yield f"{_DEEDS[answer['order']]}: {', '.join(answer['confirmed'])}"
    if answer["unconfirmed"]:
        yield f"NOT confirmed: {', '.join(answer['unconfirmed'])}"


def story_of(task: TaskState) -> str:
    if task.state == "begun":
        story = f"{task.winner} is at step {(task.step or 0) + 1}"
    else:
        story = f"{task.winner} has it" if task.winner else "it waits for a robot"
    if task.cause == Cause.STOPPED:
        story += ", and the team is stopped"
    elif task.reason:
        story += f"; {task.reason}"
    return f"task {task.job}: {story}"


def task(answer: Answer) -> Iterator[str]:
    job, state, winner = (answer.get(key) for key in ("job", "state", "winner"))
    if state == "done":
        yield f"task {job} was done by {winner}"
    elif state == "failed":
        yield f"task {job} failed"
    elif answer["ok"] and state == "cancelled":
        yield f"task {job} is cancelled"
    elif answer["ok"]:
        yield f"{winner} has task {job}" if winner else f"task {job} waits for a robot"
    yield from (f"output: {output}" for output in answer.get("outputs", ()))


def troubles(answer: Answer) -> Iterator[str]:
    yield from (f"warning: {problem}" for problem in (*answer["problems"], *answer["warnings"]))
    if answer["reason"]:
        advice = "Fix this computer's own radio first." if answer["problems"] else _ADVICE
        yield answer["reason"] + f". {advice}" * answer["reason"].startswith(NOBODY_HEARD.reason)


def _reception(way: dict[str, Any] | None) -> str:
    if way is None:
        return _UNKNOWN
    return f"{way['pdr']:.0%}" + (f" at {way['rssi']:.0f} dBm" if way["rssi"] else "")


def _milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms"


def table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
