"""`site`: show, change or save the team's members, places, docks and maps."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from multihop.basics.errors import InputError
from multihop.basics.files.output import check_writable
from multihop.basics.geometry import Place
from multihop.cli import station
from multihop.cli.options import Verbs
from multihop.cli.station_answers import UNTOLD, Answer, answer
from multihop.cli.station_text import table
from multihop.station.client import TeamClient
from multihop.station.session import nobody_heard

_FOR_ADDING = ("model", "capabilities", "max_speed", "radius", "at")


def add_to(verbs: Verbs) -> None:
    about = "show, change or save the team's members, places, docks and maps"
    parser = station.add_command(verbs, "site", about, _site, _wording)
    edits = parser.add_mutually_exclusive_group()
    for flag, word, about in (
        ("add", "ROBOT", "add a robot or a station, or change one"),
        ("retire", "ROBOT", "remove it from the team"),
        ("out-of-service", "ROBOT", "have it hand back its work, and take no more"),
        ("in-service", "ROBOT", "put it back"),
        ("remove-place", "NAME", "remove a place"),
        ("remove-dock", "NAME", "remove a dock"),
        ("keep-out", "FILE", "replace the keep-out areas by this Nav2 mask's; `none` for none"),
        ("map", "FILE", "give every robot this Nav2 map"),
        ("save", "FILE", "write the site as a new fleet file"),
    ):
        edits.add_argument(f"--{flag}", metavar=word, help=about)
    about = "add or move a place: its name, X Y and perhaps a heading"
    edits.add_argument("--place", nargs="+", metavar=("NAME", "X"), help=about)
    about = "likewise a dock, by where a robot stands as it charges"
    edits.add_argument("--dock", nargs="+", metavar=("NAME", "X"), help=about)
    adding = parser.add_argument_group("with --add")
    adding.add_argument("--model", help="such as burger, turtlebot4 or station (the team's)")
    adding.add_argument("--capabilities", nargs="*", metavar="NAME", help="all that it has")
    adding.add_argument("--max-speed", type=float, metavar="M/S", help="(its model's)")
    adding.add_argument("--radius", type=float, metavar="METRES", help="(its model's)")
    adding.add_argument("--at", nargs="+", type=float, metavar="X", help="where it is switched on")


def _site(team: TeamClient, options: argparse.Namespace) -> Answer:
    if options.save:
        check_writable(Path(options.save))
    is_told, notes = _edit(team, options), []
    if is_told is not None:
        failure = None if is_told else UNTOLD
    elif team.hears_a_robot():
        failure = None
    else:
        failure = nobody_heard(so="this is the site as the station last knew it").trouble
    if options.save is not None:
        notes = team.save_site(options.save)
    site = team.site()
    members = [
        {"name": name, **member._asdict(), "in_service": name not in site.out_of_service}
        for name, member in site.members.items()
    ]
    return answer(
        failure,
        members=members,
        retired=site.retired,
        places=_numbers_of(site.places),
        docks=_numbers_of(site.docks),
        keep_out=site.keep_out or None,
        map=site.map or None,
        overruled=site.overruled,
        unlike_file=site.unlike_file,
        edited=is_told is not None,
        saved=options.save,
        notes=notes,
    )


def _numbers_of(places: dict[str, Place]) -> dict[str, list[float]]:
    return {
        name: [*point] if heading is None else [*point, heading]
        for name, (point, heading) in places.items()
    }


def _edit(team: TeamClient, options: argparse.Namespace) -> bool | None:
    """Whether a robot has the edit, or None if no edit was asked for."""
    details = {key: given for key in _FOR_ADDING if (given := vars(options)[key]) is not None}
    if options.add is not None:
        return team.add_robot(options.add, **details)
    for key in details:
        raise InputError(f"--{key.replace('_', '-')} is only for --add")
    for flag, put in ("place", team.set_place), ("dock", team.set_dock):
        if words := vars(options)[flag]:
            name, typed = words[0], " ".join(words[1:])
            if len(numbers := station.numbers_in(typed.replace(",", " "))) not in (2, 3):
                raise InputError(f"--{flag} takes a name, X Y and perhaps a heading, not {typed!r}")
            return put(name, numbers)
    if options.keep_out is not None:
        return team.set_keep_out([] if options.keep_out == "none" else options.keep_out)
    for given, verb in (
        (options.retire, team.retire),
        (options.out_of_service, team.take_out_of_service),
        (options.in_service, team.put_in_service),
        (options.remove_place, team.remove_place),
        (options.remove_dock, team.remove_dock),
    ):
        if given is not None:
            return verb(given)
    return None if options.map is None else team.set_map(Path(options.map))


def _wording(site: Answer) -> Iterator[str]:
    if site.get("saved"):
        yield f"Wrote {site['saved']}."
        yield from (f"Note: {note}." for note in site["notes"])
    elif site.get("edited"):
        yield from ["The site is changed."] if site["ok"] else []
    elif "members" in site:
        yield from _listing(site)


def _listing(site: Answer) -> Iterator[str]:
    members = (
        [
            it["name"],
            it["model"],
            "in" if it["in_service"] else "out",
            ", ".join(it["capabilities"]),
        ]
        for it in site["members"]
    )
    yield from table([["MEMBER", "MODEL", "SERVICE", "CAPABILITIES"], *members])
    for heading, places in ("PLACE", site["places"]), ("DOCK", site["docks"]):
        rows = ([name, ", ".join(f"{each:g}" for each in at)] for name, at in places.items())
        yield from ["", *table([[heading, "AT"], *rows])] if places else []
    yield ""
    yield f"The map's fingerprint is {site['map']}." if site["map"] else "There is no map."
    if site["keep_out"]:
        yield f"The keep-out areas' fingerprint is {site['keep_out']}."
    if site["retired"]:
        yield f"Retired: {', '.join(site['retired'])}."
    yield from (f"Overruled: {words}." for words in site["overruled"])
    yield from (f"Unlike the fleet file: {words}." for words in site["unlike_file"])
