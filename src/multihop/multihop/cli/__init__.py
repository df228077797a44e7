"""The `multihop` command. Each module's `add_to` declares some of its verbs."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from multihop import __version__
from multihop.basics.errors import HostError, InputError
from multihop.basics.wording import brief, inert
from multihop.cli import (
    console,
    deploy,
    explore,
    history,
    mapping,
    plan,
    rounds,
    run,
    site,
    soak,
    station,
    studies,
)
from multihop.cli.options import BAD_INPUT, FAILED, INTERRUPTED, UNREAD
from multihop.cli.terminal import inert_lines


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(inert(brief(message)))


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must not cost the result its printing
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status: int = options.action(options)
        sys.stdout.flush()
    except BrokenPipeError:  # as under `head`. Python's own last flush would fail too
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return UNREAD
    except (InputError, HostError) as error:
        print(inert_lines(f"multihop: {error}"), file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt as interruption:
        print(
            inert("; ".join(map(str, ["multihop: interrupted", *interruption.args]))),
            file=sys.stderr,
        )
        return INTERRUPTED
    return status


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="multihop",
        description="Run robot teams whose radios reach only their neighbours.",
        epilog="Exit status: 0 if every job succeeded, 1 if one did not, 2 for bad input.",
    )
    parser.add_argument("--version", action="version", version=f"multihop {__version__}")
    verbs = parser.add_subparsers(dest="verb", required=True, metavar="VERB")
    for module in (
        run,
        console,
        station,
        explore,
        rounds,
        history,
        site,
        mapping,
        studies,
        soak,
        plan,
        deploy,
    ):
        module.add_to(verbs)
    return parser
