"""`plan`: the speed limit of a team that is not built yet."""

import argparse
import json
from dataclasses import asdict, fields

from multihop.basics.files.typed_yaml import Bounds
from multihop.cli.options import SUCCEEDED, Verbs, add_verb, bounded
from multihop.experiments.sizing import Sizing, TeamDesign, degree_in_square, size_up
from multihop.onboard.config import MAX_ROBOTS, MAX_VALUES, GovernorSettings, LinkSettings
from multihop.world.body import MODELS

_POSITIVE = bounded(float, Bounds(1e-6, 1e12))
_SHARE = bounded(float, Bounds(1e-6, 1))
_SETTINGS = [
    ("range", _POSITIVE, LinkSettings.range, "of the radio, in metres"),
    ("bandwidth", _POSITIVE, GovernorSettings.bandwidth, "in bits a second"),
    ("robots", bounded(int, Bounds(2, MAX_ROBOTS)), 30, "in the team"),
    ("speed", _POSITIVE, MODELS["burger"].max_speed, "of a robot, in m/s"),
    ("beacon-period", _POSITIVE, LinkSettings.beacon_period, "in seconds"),
    ("loss", bounded(float, Bounds(0, 0.9)), 0.0, "the share of frames that are lost"),
    ("rsr", _SHARE, GovernorSettings.rsr, "the robot speed ratio that counts as safe"),
    ("airtime", _SHARE, GovernorSettings.airtime, "the share of the channel for beacons"),
    ("values", bounded(int, Bounds(0, MAX_VALUES)), 0, "named values in a roll call"),
]


def add_to(verbs: Verbs) -> None:
    about = "work out message speed, the robot speed ratio and the fastest safe speed"
    parser = add_verb(verbs, "plan", about, _plan)
    for name, kind, default, meaning in _SETTINGS:
        parser.add_argument(
            f"--{name}", type=kind, default=default, metavar="N", help=f"{meaning} ({default:g})"
        )
    density = parser.add_mutually_exclusive_group()
    for name, meaning in [
        ("degree", "a robot's neighbours, on average (10)"),
        ("density", "or robots for each square metre"),
        ("area", "or the square metres that the team covers"),
    ]:
        density.add_argument(f"--{name}", type=_POSITIVE, metavar="N", help=meaning)
    parser.add_argument("--roll-call", action="store_true", help="allow for a running count")
    parser.add_argument("--json", action="store_true", help="print the figures as one object")


def _plan(options: argparse.Namespace) -> int:
    if area := options.area or (options.density and options.robots / options.density):
        options.degree = degree_in_square(options.robots, area, options.range)
    options.degree = options.degree or 10.0
    options.roll_call |= options.values > 0
    design = TeamDesign(
        **{field.name: getattr(options, field.name) for field in fields(TeamDesign)}
    )
    sizing = size_up(design)
    print(
        json.dumps({"version": 1, **asdict(sizing)}) if options.json else _explain(design, sizing)
    )
    return SUCCEEDED


def _explain(design: TeamDesign, sizing: Sizing) -> str:
    period, shortest = design.beacon_period, sizing.shortest_beacon_period
    rows = {
        "neighbours": f"{sizing.degree:.3g} on average, {sizing.most_neighbours} in a crowd",
        "each round": f"{sizing.round_bytes} bytes, {sizing.airtime:.1%} of a crowd's channel",
        "message speed": f"{sizing.message_speed:.3g} m/s with a beacon every {period:g} s "
        f"(the paper's formula: {sizing.papers_message_speed:.3g})",
        "robot speed ratio": f"{sizing.rsr:.2g} at {design.speed:g} m/s",
        "fastest safe speed": f"{sizing.fastest_safe_speed:.3g} m/s, for a ratio of {design.rsr:g}",
        "shortest beacon period": f"{shortest:.3g} s, in {design.airtime:.0%} of the channel; "
        f"then {sizing.fastest_safe_speed_at_shortest_period:.3g} m/s is safe",
    }
    lines = [f"{name:<24}{text}" for name, text in rows.items()]
    if period < shortest:
        lines.append(f"A beacon every {period:g} s takes more of the channel than is allowed.")
    if sizing.degree < min(6, design.robots - 1):
        lines.append("With under 6 neighbours, robots scattered at random are seldom connected.")
    return "\n".join(lines)
