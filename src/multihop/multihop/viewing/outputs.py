"""The files that a run can be asked to write."""

import importlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from multihop.errors import InputError, needing
from multihop.files.output import replacing, replacing_bytes
from multihop.judging.observer import Observer
from multihop.judging.trace import Trace
from multihop.scenario.scenario import Scenario
from multihop.viewing.gif import write_gif
from multihop.viewing.replay import Replay
from multihop.viewing.report import write_report

OUTPUTS = {
    "report": (".html", "write a page that replays the run"),
    "record": (".mcap", "write a recording for Foxglove and ros2 bag"),
    "gif": (".gif", "write an animation"),
    "trace": (".csv", "write true poses at 10 Hz"),
}


@contextmanager
def opened(scenario: Scenario, given: Mapping[str, Any]) -> Iterator[list[Observer]]:
    """`given` has a path or None for each output. They are written if the block ends well."""
    paths: dict[str, Path] = {name: given[name] for name in OUTPUTS if given.get(name)}
    _check_apart(scenario, paths)
    with ExitStack() as files:
        observers: list[Observer] = []
        if "trace" in paths:
            observers.append(
                Trace(files.enter_context(replacing(paths["trace"])), scenario.team.robots)
            )
        if "record" in paths:
            with needing("--record", "mcap-ros2-support"):
                recording = importlib.import_module("multihop.viewing.recording")
            file = files.enter_context(replacing_bytes(paths["record"]))
            observers.append(recording.Recording(scenario, file))
        pictures = [
            (write, files.enter_context(replacing_bytes(paths[name])))
            for name, write in (("report", write_report), ("gif", write_gif))
            if name in paths
        ]
        replay = Replay(scenario) if pictures else None
        try:
            yield observers + ([replay] if replay else [])
        except KeyboardInterrupt:
            raise KeyboardInterrupt(
                *(f"{path} was not written" for path in paths.values())
            ) from None
        for write, file in pictures:
            assert replay
            write(replay, file)


def _check_apart(scenario: Scenario, paths: Mapping[str, Path]) -> None:
    taken = {path.resolve(): "a file that the run reads" for path in scenario.sources}
    for name, path in paths.items():
        if (other := taken.get(path.resolve())) and not path.is_char_device():
            raise InputError(f"--{name}: {path} would replace {other}")
        taken[path.resolve()] = f"the --{name}"
