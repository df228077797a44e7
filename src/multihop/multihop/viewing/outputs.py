"""The files that a run can be asked to write."""

import importlib
import logging
import mimetypes
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from multihop.basics.errors import InputError, needing
from multihop.basics.files.output import replacing, replacing_bytes
from multihop.scenario.scenario import Scenario
from multihop.simulation.judging.observer import Observer
from multihop.viewing.gif import write_gif
from multihop.viewing.replay import Replay
from multihop.viewing.report import write_report
from multihop.viewing.trace import Trace

OUTPUTS = {
    "report": (".html", "write a page that replays the run"),
    "record": (".mcap", "write a recording for Foxglove and ros2 bag"),
    "gif": (".gif", "write an animation"),
    "trace": (".csv", "write true poses and battery levels at 10 Hz"),
}
_AS_GOOD = {"report": (".htm",), "trace": (".txt",)}
# Python's own list, which is the same on every machine.
_OTHER_FORMATS = {*mimetypes.MimeTypes().types_map[True], ".mcap", ".bag", ".md", ".yaml", ".yml"}


@contextmanager
def opened(scenario: Scenario, given: Mapping[str, Any]) -> Iterator[list[Observer]]:
    """`given` has a path or None for each output. They are written if the block ends well."""
    paths: dict[str, Path] = {name: given[name] for name in OUTPUTS if given.get(name)}
    _check_apart(scenario, paths)
    for name, path in paths.items():
        check_suffix(name, path)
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


def check_suffix(output: str, path: Path) -> None:
    """Browsers and viewers go by it. A name with none, such as a pipe's, is left alone."""
    wanted, suffix = OUTPUTS[output][0], path.suffix.lower()
    if suffix in ("", wanted, *_AS_GOOD.get(output, ())):
        return
    cause = f"the {output} is a {wanted} file, but {path} ends in {path.suffix}"
    if suffix in _OTHER_FORMATS:
        raise InputError(f"--{output}: {cause}; name it {path.with_suffix(wanted).name}")
    logging.getLogger("multihop").warning("warning: %s", cause)


def _check_apart(scenario: Scenario, paths: Mapping[str, Path]) -> None:
    taken = {path.resolve(): "a file that the run reads" for path in scenario.sources}
    for name, path in paths.items():
        if (other := taken.get(path.resolve())) and not path.is_char_device():
            raise InputError(f"--{name}: {path} would replace {other}")
        taken[path.resolve()] = f"the --{name}"
