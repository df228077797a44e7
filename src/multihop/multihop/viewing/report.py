"""One page that replays a run, and needs nothing else. Users' text is never in its markup."""

import base64
import gzip
import json
import math
from collections.abc import Mapping
from importlib import resources
from statistics import fmean
from typing import Any, BinaryIO

import numpy as np

from multihop.onboard.config import RobotConfig
from multihop.onboard.wire.frame import NOBODY
from multihop.viewing import palette
from multihop.viewing.landmarks import landmarks
from multihop.viewing.outline import floor_polygons
from multihop.viewing.replay import LOW_PERCENT, Replay
from multihop.viewing.scene import Mark
from multihop.viewing.summary import summarise

VERSION = 1

_STEPS = 2**16 - 1
_MOST_RATES = 1000  # points in a plot
_SCRIPTS = ("elements.js", "run.js", "field.js", "replay_field.js", "plots.js", "player.js")


def write_report(replay: Replay, file: BinaryIO) -> None:
    parts, bounds = resources.files("multihop.viewing") / "page", replay.bounds()
    fillings = {
        "style": (parts / "style.css").read_text("utf-8"),
        "script": "\n".join((parts / name).read_text("utf-8") for name in _SCRIPTS),
        "run": _packed(json.dumps(_facts(replay, bounds), separators=(",", ":")).encode()),
        "poses": _packed(_poses(replay, bounds)),
    }
    page = (parts / "page.html").read_text("utf-8")
    for name, filling in fillings.items():
        page = page.replace(f"/*{name}*/", filling)
    file.write(page.encode())


def _packed(data: bytes) -> str:
    return base64.b64encode(gzip.compress(data, 6, mtime=0)).decode()


def _poses(replay: Replay, bounds: tuple[float, float, float, float]) -> bytes:
    """In 16 bits, as [x, y or yaw][robot][time], each as its step from the one before.

    The people follow the robots, and their yaw means nothing.
    """
    left, bottom, right, top = bounds
    poses = np.concatenate([np.stack(replay.samples), np.stack(replay.people)], axis=1)
    shares = (poses - (left, bottom, -math.pi)) / (
        right - left,
        top - bottom,
        math.tau,
    )
    whole = np.rint(shares * _STEPS).astype(np.int64).T.ravel()
    return bytes(np.diff(whole, prepend=0).astype("<u2").data)


def _facts(replay: Replay, bounds: tuple[float, float, float, float]) -> dict[str, Any]:
    scenario, end = replay.scenario, replay.times[-1]
    traffic = {name: _rates(counts, max(1, int(end))) for name, counts in replay.frames.items()}
    unmapped = [] if scenario.world.known else floor_polygons(scenario.building, bounds)
    return {
        "version": VERSION,
        "title": scenario.path.stem if scenario.path else "multihop",
        "summary": summarise(scenario, replay.result).split("\n"),
        "result": replay.result,
        **field_facts(scenario.config_for(scenario.robots[0]), bounds),
        "clutter": scenario.world.clutter,
        "unmappedWalls": [] if scenario.building.is_blank else unmapped,
        "people": replay.people[0][:, 2].tolist(),  # their radii
        "batteries": replay.batteries,
        "lowBattery": LOW_PERCENT,
        "times": [round(time, 2) for time in replay.times],
        "marks": {
            kind: [_row(mark, end) for mark in marks] for kind, marks in replay.marks.items()
        },
        "fullAt": replay.full_at if replay.full_at < end else None,
        "stories": replay.stories,
        "log": replay.log,
        "framesSent": [replay.frames_by_robot[number] for number in range(len(scenario.robots))],
        "plots": [
            {"title": "frames a second", "series": traffic},
            *({"title": name, "series": {name: points}} for name, points in replay.series.items()),
        ],
    }


def _rates(counts: Mapping[int, int], seconds: int) -> list[tuple[int, float]]:
    """For each second, or in a long run the mean over each few."""
    step = math.ceil(seconds / _MOST_RATES)
    spans = (range(start, min(start + step, seconds)) for start in range(0, seconds, step))
    return [(span.start, round(fmean(counts[t] for t in span), 1)) for span in spans]


def field_facts(config: RobotConfig, bounds: tuple[float, float, float, float]) -> dict[str, Any]:
    """What field.js needs of the team and its map. Every robot knows all of it."""
    bodies = list(map(config.body_of, config.team.members))
    return {
        "names": list(map(config.team.name_of, config.team.members)),
        "radii": [body.radius for body in bodies],
        "stations": [body.is_station for body in bodies],
        "range": config.link.range,
        "bounds": bounds,
        "floor": floor_polygons(config.world, bounds),
        "hasWalls": bool(config.world.floor or config.world.blocks),
        **landmarks(config.places, config.docks, config.keep_out),
        "colours": {name.lower(): value for name, value in vars(palette).items() if name.isupper()},
    }


def _row(mark: Mark, run_end: float) -> list[float]:
    robots = [-1 if robot == NOBODY else robot for robot in (mark.one, mark.other)]
    place = [round(value, 3) for point in mark.place for value in point]
    return [round(mark.start, 3), round(min(mark.end, run_end + 1), 3), *(place or robots)]
