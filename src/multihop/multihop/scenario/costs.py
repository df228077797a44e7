"""Finds a user's cost function from `file.py:function` or `package.module:function`."""

import importlib
import runpy
from pathlib import Path

from multihop.config import CostFunction
from multihop.errors import InputError


def relative_to(folder: Path, source: str) -> str:
    """The same function, named so that it is found from any working directory."""
    place, _, name = source.rpartition(":")
    return f"{(folder / place).resolve()}:{name}" if place.endswith(".py") else source


def load_cost(source: str) -> CostFunction:
    place, _, name = source.rpartition(":")
    if not place or not name:
        raise InputError(f"expected file.py:function or module:function, not {source!r}")
    try:
        is_file = place.endswith(".py")
        names = runpy.run_path(place) if is_file else vars(importlib.import_module(place))
    except Exception as error:  # the user's code may raise anything
        raise InputError(f"cannot load {place}: {type(error).__name__}: {error}") from None
    if not callable(names.get(name)):
        raise InputError(f"{place} has no function {name!r}")
    function: CostFunction = names[name]
    return function
