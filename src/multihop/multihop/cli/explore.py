"""`explore`: have the team map its building, and save the map."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from multihop.basics.errors import InputError, blaming
from multihop.basics.files.typed_yaml import Bounds
from multihop.basics.wording import counted, listed, place_name
from multihop.cli import station
from multihop.cli.options import Verbs, bounded
from multihop.cli.station_answers import Answer, answer, of_exploration
from multihop.onboard.behaviours.explore.request import MOST_STEPS, Explore
from multihop.scenario.exploration_files import check_map_file
from multihop.station.client import TeamClient
from multihop.station.verbs.mission_states import ExplorationState

_TELLS_EVERY = 10  # square metres


def add_to(verbs: Verbs) -> None:
    about = "have the team map its building, and wait for the map"
    parser = station.add_command(verbs, "explore", about, _explore, _wording)
    about = "write the map for Nav2, even if the job fails or is interrupted"
    parser.add_argument("--save", type=Path, metavar="FILE.yaml", help=about)
    about = "start nothing: only save what the team has mapped so far"
    parser.add_argument("--so-far", action="store_true", help=about)
    parser.add_argument("--robots", nargs="+", default=(), metavar="ROBOT", help="send only these")
    about = "keep the scouts linked to the station by relays, and map only as far as those reach"
    parser.add_argument("--linked", action="store_true", help=about)
    about = "in a building with no map, first forget whatever the team has seen so far"
    parser.add_argument("--afresh", action="store_true", help=about)
    about = f"the most steps, each the time that it takes to drive 3.5 m ({Explore.max_steps})"
    steps = bounded(int, Bounds(1, MOST_STEPS))
    parser.add_argument("--max-steps", type=steps, default=Explore.max_steps, help=about)


def _explore(team: TeamClient, options: argparse.Namespace) -> Answer:
    if options.save:
        with blaming("--save"):
            check_map_file(options.save)
    if options.so_far:
        if not options.save:
            raise InputError("--so-far needs --save")
        team.save_map(options.save)
        return answer(None, saved=str(options.save))
    spread, most = not options.linked, options.max_steps
    job = team.explore(options.robots, spread=spread, max_steps=most, afresh=options.afresh)
    try:
        station.narrate(_story_of(state) for state in job.follow() if not state.has_ended)
    except KeyboardInterrupt:
        job.cancel()
        saved = _save(team, options.save)
        story = [f"what was mapped is in {saved}"] if saved else []
        raise KeyboardInterrupt("the exploration is cancelled", *story) from None
    return of_exploration(job.state()) | {"saved": _save(team, options.save)}


def _save(team: TeamClient, path: Path | None) -> str | None:
    if path is None or team.explored_map() is None:
        return None
    team.save_map(path)
    return str(path)


def _story_of(state: ExplorationState) -> str:
    if not state.members:
        return "calling the team"
    area = state.area // _TELLS_EVERY * _TELLS_EVERY
    story = f"{listed(state.members)}: {area:,.0f} square metres so far"
    return f"{story}; {state.reason}" if state.reason else story


def _wording(result: Answer) -> Iterator[str]:
    if result.get("consistency") is not None:
        area, share = f"{result['area']:,.0f} square metres", f"{result['consistency']:.0%}"
        yield f"{listed(result['robots'])} mapped {area}, and the map is {share} consistent."
    if missed := result.get("missed"):
        places = listed([place_name(place) for place in missed])
        yield f"{counted(len(missed), 'place')} left, because {result['why_missed']}: {places}."
    if result.get("is_site_map"):
        yield "It is now the site's map."
    if result.get("saved"):
        yield f"Wrote {result['saved']}."
