"""`rounds`: list, set, pause and remove the team's repeating tasks."""

import argparse
from collections.abc import Iterator

from multihop.basics.errors import InputError
from multihop.basics.files.typed_yaml import Bounds
from multihop.basics.wording import listed
from multihop.cli import station
from multihop.cli.options import Verbs, bounded
from multihop.cli.station_answers import UNTOLD, Answer, answer
from multihop.cli.station_text import table
from multihop.onboard.behaviours.tasks.plain_tasks import steps_in_words
from multihop.station.client import TeamClient
from multihop.station.session import nobody_heard

_FOR_SETTING = ("steps", "every", "lasts", "robot", "needs", "priority", "cost")


def add_to(verbs: Verbs) -> None:
    about = "list, set, pause or remove tasks that repeat, even while the station is off"
    parser = station.add_command(verbs, "rounds", about, _rounds, _wording)
    changes = parser.add_mutually_exclusive_group()
    for flag, about in (
        ("set", "give it these steps and terms; its first round is at once"),
        ("pause", "issue no more of its rounds for now"),
        ("resume", "issue them again"),
        ("remove", "remove it"),
    ):
        changes.add_argument(f"--{flag}", metavar="NAME", help=about)
    seconds = bounded(float, Bounds(0, low_allowed=False))
    parser.add_argument("--every", type=seconds, metavar="SECONDS", help="its period")
    parser.add_argument("--lasts", type=seconds, metavar="SECONDS", help="(for ever)")
    station.add_step_options(parser)


def _rounds(team: TeamClient, options: argparse.Namespace) -> Answer:
    is_told = _change(team, options)
    failure = UNTOLD if is_told is False else None
    if is_told is None and not team.hears_a_robot():
        failure = nobody_heard(so="these are the rounds as the station last knew them").trouble
    rounds = {
        name: each._asdict() | {"steps": steps_in_words(each.steps, team.places)}
        for name, each in team.rounds().items()
    }
    return answer(failure, rounds=rounds)


def _change(team: TeamClient, options: argparse.Namespace) -> bool | None:
    """Whether a robot has the change, or None if none was asked for."""
    terms = {key: vars(options)[key] for key in _FOR_SETTING if vars(options)[key]}
    if options.set is not None:
        if not (options.steps and options.every):
            raise InputError("--set needs --every, and steps (--go, --work, --wait)")
        steps = [station.step_from(kind, words, team.places) for kind, words in terms.pop("steps")]
        return team.repeat(options.set, steps, **terms)
    if terms:
        raise InputError("steps and terms are only for --set")
    if options.remove is not None:
        return team.remove_rounds(options.remove)
    name = options.resume if options.pause is None else options.pause
    return None if name is None else team.pause_rounds(name, options.pause is not None)


def _wording(result: Answer) -> Iterator[str]:
    rows = []
    for name, each in result.get("rounds", {}).items():
        due = "ended" if each["next_in"] is None else f"in {each['next_in']:.0f} s"
        due = "paused" if each["is_paused"] else due
        rows.append([name, f"{each['every']:g} s", due, listed(each["steps"])])
    yield from table([["NAME", "EVERY", "NEXT", "STEPS"], *rows]) if rows else ["No task repeats."]
