"""What the verbs share."""

import argparse
import math
from collections.abc import Callable
from typing import Any, TypeVar

from multihop.files.schema import Bounds

SUCCEEDED, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

Number = TypeVar("Number", int, float)
Verbs = Any  # argparse gives its class for these no public name


def add_verb(
    verbs: Verbs, name: str, about: str, action: Callable[[argparse.Namespace], int]
) -> argparse.ArgumentParser:
    """`action` returns the exit status."""
    parser: argparse.ArgumentParser = verbs.add_parser(name, help=about, description=about)
    parser.set_defaults(action=action)
    return parser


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
