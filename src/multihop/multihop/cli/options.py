"""What the verbs share."""

import argparse
import importlib.util
import math
import sys
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from multihop.basics.errors import InputError
from multihop.basics.files.typed_yaml import Bounds
from multihop.basics.wording import inert
from multihop.cli.terminal import ERASE_LINE
from multihop.simulation.judging.observer import Observer

SUCCEEDED, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
UNREAD = 141  # the output was cut off, and a shell gives this status for SIGPIPE

Number = TypeVar("Number", int, float)
Verbs = Any  # argparse gives its class for these no public name


def add_verb(
    verbs: Verbs, name: str, about: str, action: Callable[[argparse.Namespace], int]
) -> argparse.ArgumentParser:
    """`action` returns the exit status."""
    parser: argparse.ArgumentParser = verbs.add_parser(name, help=about, description=about)
    parser.set_defaults(action=action)
    return parser


def missing_modules(names: Iterable[str]) -> list[str]:
    return [name for name in names if importlib.util.find_spec(name) is None]


def require_modules(user: str, names: Iterable[str], remedy: str) -> None:
    if missing := missing_modules(names):
        raise InputError(f"`{user}` cannot import {', '.join(missing)}. {remedy}")


def bounded(kind: type[Number], bounds: Bounds) -> Callable[[str], Number]:
    """An argument's type."""

    def parse(text: str) -> Number:
        try:
            value = kind(text)
            fault = bounds.fault(value) if math.isfinite(value) else "must be finite"
        except (ValueError, OverflowError):
            fault = "must be a whole number" if kind is int else "must be a number"
        if fault:
            raise argparse.ArgumentTypeError(f"{fault}, not {text!r}")
        return value

    return parse


SEED = bounded(int, Bounds(-math.inf))
SPEED = bounded(float, Bounds(0.25, 20))


class Narrator(Observer):
    def on_story(self, now: float, story: str) -> None:
        erase_status = ERASE_LINE if sys.stderr.isatty() else ""
        print(f"{erase_status}{now:7.1f} s  {inert(story)}", file=sys.stderr)
