"""`team`, `ping`, `trace`, `task`, `stop`, `resume` and `home`: an operator's station."""

import argparse
import json
import math
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import groupby, takewhile
from pathlib import Path
from typing import Any

from multihop.basics.causes import Cause, RefusedError, Trouble
from multihop.basics.errors import InputError, suggest
from multihop.basics.files.output import check_writable
from multihop.basics.files.typed_yaml import Bounds
from multihop.basics.geometry import Place, Point
from multihop.basics.wording import inert, listed
from multihop.cli import station_answers, station_text
from multihop.cli.options import FAILED, SUCCEEDED, Verbs, add_verb, bounded
from multihop.cli.station_answers import UNTOLD, Answer, answer
from multihop.onboard.behaviours.command.request import MAX_TIMEOUT
from multihop.onboard.behaviours.tasks.plain_tasks import read_task
from multihop.onboard.behaviours.tasks.request import LONGEST, Task
from multihop.onboard.behaviours.tasks.tasks import check_task
from multihop.radios.trace import Measurement, write_trace
from multihop.station.client import TeamClient, running_team
from multihop.station.session import nobody_heard
from multihop.station.verbs.job_handle import JobHandle, WaitTimeoutError
from multihop.station.verbs.status_verbs import MEASURING
from multihop.station.verbs.task_verbs import TaskState

Command = Callable[[TeamClient, argparse.Namespace], Answer]
Wording = Callable[[Answer], Iterable[str]]

_NAGS_AFTER = 6  # beacon periods
_ORDERS = {
    "stop": "stop every robot, until the team is told to resume",
    "resume": "let the team carry on after a stop",
    "home": "call the robots to the station",
}
_USUAL_TERMS: dict[str, object] = {
    "robot": None,
    "needs": [],
    "priority": Task.priority,
    "cost": None,
    "timeout": Task.timeout,
}


class _AddStep(argparse.Action):
    """Keeps the steps in the order in which they were typed."""

    def __call__(self, parser: Any, options: Any, words: Any, flag: str | None = None) -> None:
        options.steps = [*options.steps, (self.const, words)]


def add_command(
    verbs: Verbs, name: str, about: str, command: Command, wording: Wording
) -> argparse.ArgumentParser:
    parser = add_verb(verbs, name, about, lambda options: _run(command, wording, options))
    about = "the team's fleet file, or a scenario that is running with --console"
    parser.add_argument("fleet", type=Path, metavar="FLEET", help=about)
    parser.add_argument("--name", help="of this station in the fleet (its only one)")
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")
    return parser


def add_to(verbs: Verbs) -> None:
    add = partial(add_command, verbs)
    lister = add("team", "list the robots, as a station hears them", _team, station_text.team)
    lister.add_argument("--links", type=Path, metavar="FILE", help="save them as a radio.trace")

    pinger = add("ping", "time a few round trips to a robot", _ping, station_text.ping)
    pinger.add_argument("robot", metavar="ROBOT")
    pinger.add_argument("--count", type=bounded(int, Bounds(1, 10_000)), default=4, help="(4)")

    about = "show the route to a robot, and how well each hop delivers"
    tracer = add("trace", about, _trace, station_text.trace)
    tracer.add_argument("robot", metavar="ROBOT")

    about = "give the team a task, and wait for its end"
    _add_task_options(add("task", about, _task, station_text.task))
    for order, about in _ORDERS.items():
        giver = add(order, about, _order, station_text.order)
        seconds = bounded(float, Bounds(0, MAX_TIMEOUT, low_allowed=False))
        usual = 600 if order == "home" else 30
        giver.add_argument("--timeout", type=seconds, help=f"seconds for all to obey ({usual})")
        if order == "stop":
            about = "let chains and explorations wait for `resume`, and do not end them"
            giver.add_argument("--keep", action="store_true", help=about)
        if order == "home":
            giver.add_argument("--robots", nargs="+", metavar="ROBOT", help="call only these")


def add_step_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(steps=[], **_USUAL_TERMS)
    steps = parser.add_argument_group("steps, which are done in the order given")
    for kind, count, word, about in (
        ("go", "+", "PLACE", "one of the fleet's places, or X Y and perhaps a heading"),
        ("work", "+", ("NAME", "DATA"), "a work's name, and perhaps one argument of data for it"),
        ("wait", 1, "SECONDS", "stand still"),
    ):
        steps.add_argument(
            f"--{kind}", action=_AddStep, const=kind, nargs=count, metavar=word, help=about
        )
    parser.add_argument("--robot", help="the only one that may do it")
    parser.add_argument("--needs", nargs="+", metavar="CAPABILITY", help="that it must have")
    parser.add_argument("--priority", type=int, help="higher goes first (0)")
    parser.add_argument("--cost", metavar="NAME", help="to bid by, instead of the time it takes")


def _add_task_options(parser: argparse.ArgumentParser) -> None:
    add_step_options(parser)
    seconds, job = bounded(float, Bounds(0, LONGEST, low_allowed=False)), bounded(int, Bounds(0))
    about = f"seconds for it to be done ({Task.timeout:g})"
    parser.add_argument("--timeout", type=seconds, help=about)
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument("--detach", action="store_true", help="return once a robot has taken it")
    modes.add_argument("--follow", type=job, metavar="JOB", help="wait for an earlier task")
    modes.add_argument("--cancel", type=job, metavar="JOB", help="cancel an earlier task")
    about = "change that of an earlier task, which has not begun"
    modes.add_argument("--set-priority", type=int, nargs=2, metavar=("JOB", "N"), help=about)


def _run(command: Command, wording: Wording, options: argparse.Namespace) -> int:
    with running_team(options.fleet, options.name) as team:
        try:
            outcome = command(team, options)
        except RefusedError as error:  # such as by a full queue, which is not the user's mistake
            outcome = answer(error.trouble)
        outcome["problems"] = team.radio_problems()
        outcome["warnings"] = [*outcome.get("warnings", ()), *team.take_warnings()]
        for line in [json.dumps(outcome, indent=1)] if options.json else wording(outcome):
            print(line if options.json else inert(line), flush=True)
    for line in station_text.troubles(outcome):
        _say(f"multihop: {line}")
    return SUCCEEDED if outcome["ok"] else FAILED


def _team(team: TeamClient, options: argparse.Namespace) -> Answer:
    if options.links:
        check_writable(options.links)
        _say(f"measuring the station's own links for up to {MEASURING * _period_of(team):.0f} s")
    status = team.status(measure_links=bool(options.links))
    outcome = station_answers.of_team(status, team.site(wait=False))
    if options.links and outcome["links"]:
        write_trace(options.links, [Measurement(0.0, **link) for link in outcome["links"]])
        _say(station_text.saved(outcome, options.links))
    elif options.links:
        why = outcome["reason"] or "no link was measured"
        outcome |= answer(Trouble(Cause.ROBOT_SILENT, f"{why}, so {options.links} was not written"))
    return outcome


def _ping(team: TeamClient, options: argparse.Namespace) -> Answer:
    try:
        echoes = [team.ping(options.robot)]
    except RefusedError as error:
        return answer(error.trouble, robot=options.robot, sent=0, replies=[])
    while len(echoes) < options.count:
        team.sleep(_period_of(team))
        echoes.append(None)
        with suppress(RefusedError):  # the station has lost its last link meanwhile
            echoes[-1] = team.ping(options.robot)
    return station_answers.of_pings(options.robot, echoes)


def _trace(team: TeamClient, options: argparse.Namespace) -> Answer:
    return station_answers.of_route(options.robot, team.trace(options.robot))


def _order(team: TeamClient, options: argparse.Namespace) -> Answer:
    robots = getattr(options, "robots", None) or ()
    try:
        if options.verb == "stop":
            order = team.stop(keep=options.keep, timeout=options.timeout)
        elif options.verb == "resume":
            order = team.resume(timeout=options.timeout)
        else:
            order = team.home(robots, timeout=options.timeout)
    except RefusedError as error:
        called = robots or team.robots
        return answer(error.trouble, order=options.verb, confirmed=[], unconfirmed=called)
    try:
        with suppress(WaitTimeoutError):  # an order that is obeyed at once needs no commentary
            order.wait(_NAGS_AFTER * _period_of(team))
        narrate(
            f"waiting for {listed(it.unconfirmed) or 'the team'}"
            for it in order.follow()
            if not it.has_ended
        )
    except KeyboardInterrupt:
        is_withdrawn = options.verb == "home"
        state = order.cancel() if is_withdrawn else order.state()
        story = f"these had not confirmed it: {listed(state.unconfirmed)}"
        raise KeyboardInterrupt(story, *["the call is withdrawn"] if is_withdrawn else []) from None
    return station_answers.of_order(order.wait())


def _task(team: TeamClient, options: argparse.Namespace) -> Answer:
    changed, priority = options.set_priority or (None, None)
    jobs = {"follow": options.follow, "cancel": options.cancel, "set-priority": changed}
    earlier = {verb: job for verb, job in jobs.items() if job is not None}
    if bool(earlier) == bool(options.steps):
        raise InputError(
            "give either steps (--go, --work, --wait), or --follow, or --cancel, or --set-priority"
        )
    terms = {term: vars(options)[term] for term in _USUAL_TERMS}
    for verb, job in earlier.items():
        for term, usual in _USUAL_TERMS.items():
            if terms[term] != usual:
                raise InputError(f"--{term} is for a new task, and means nothing with --{verb}")
        try:
            task = team.find_task(job)
            if priority is not None:
                failure = None if team.set_priority(job, priority) else UNTOLD
                return station_answers.of_task(task.state()) | answer(failure)
        except InputError as error:
            return answer(Trouble.of(error), job=job)
        return _cancel(task) if verb == "cancel" else _await(task, detach=False, is_own=False)
    # A mistake that no change of the site could mend is reported before the wait for a link.
    anywhere = {" ".join(words): Place(Point(0, 0)) for _, words in options.steps}
    read_task(
        [step_from(kind, words, anywhere) for kind, words in options.steps], anywhere, **terms
    )
    is_heard, places = team.hears_a_robot(), team.places
    steps = [step_from(kind, words, places) for kind, words in options.steps]
    check_task(read_task(steps, places, **terms), team.site().applied_to(team.config))
    if not is_heard:
        raise nobody_heard(so="the task was not given")
    return _await(team.task(steps, **terms), detach=options.detach, is_own=True)


def _await(task: JobHandle[TaskState], *, detach: bool, is_own: bool) -> Answer:
    """Ctrl-C cancels the task only if it `is_own`."""
    try:
        states = takewhile(lambda it: not (it.has_ended or (detach and it.winner)), task.follow())
        narrate(map(station_text.story_of, states))
    except KeyboardInterrupt:
        if not is_own:
            raise KeyboardInterrupt(f"task {task.job} goes on") from None
        story = _cancel(task)["reason"] or f"task {task.job} is cancelled"
        raise KeyboardInterrupt(story) from None
    return station_answers.of_task(task.state())


def _cancel(task: JobHandle[TaskState]) -> Answer:
    before, failure = task.state(), None
    try:
        after = task.cancel()
    except WaitTimeoutError as error:
        after, failure = before, Trouble(error.cause, str(error), error.robot)
    if before.has_ended:
        failure = Trouble(Cause.INVALID_REQUEST, f"task {task.job} had already ended")
    elif not failure and after.cause != Cause.CANCELLED:
        ending = "was done" if after.ok else "failed"
        reason = f"task {task.job} {ending} before it could be cancelled"
        failure = Trouble(Cause.INVALID_REQUEST, reason)
    facts = station_answers.of_task(after) | answer(failure)
    return facts if failure else facts | {"state": "cancelled", "winner": before.winner}


def step_from(kind: str, words: list[str], places: Mapping[str, Place]) -> dict[str, object]:
    typed = " ".join(words)
    if kind == "work":
        if len(words) > 2 or not words[0]:
            raise InputError(f"--work takes a name and one argument of data, not {typed!r}")
        return {"work": words[0], "data": "".join(words[1:])}
    if kind == "go" and typed in places:
        return {"go": typed}
    numbers = numbers_in(typed.replace(",", " ") if kind == "go" else typed)
    if kind == "wait":
        if len(numbers) != 1:
            raise InputError(f"--wait takes a number of seconds, not {typed!r}")
        return {"wait": numbers[0]}
    if not numbers:
        raise InputError(f"--go: no place is named {typed!r}; {suggest(typed, places)}")
    if len(numbers) not in (2, 3):
        raise InputError(f"--go takes a place's name, or X Y and perhaps a heading, not {typed!r}")
    return {"go": numbers}


def numbers_in(text: str) -> list[float]:
    try:
        numbers = [float(word) for word in text.split()]
    except ValueError:
        return []
    return numbers * all(map(math.isfinite, numbers))


def _period_of(team: TeamClient) -> float:
    return team.config.link.beacon_period


def narrate(stories: Iterable[str]) -> None:
    for story, _ in groupby(stories):
        _say(story)


def _say(text: str) -> None:
    print(inert(text), file=sys.stderr)
