"""Errors that are meant for the user to read."""

import difflib
import traceback
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from multihop.basics.wording import brief, listed, shortened


class InputError(ValueError):
    """A file, setting or request cannot be used. The message names the cause."""

    def __str__(self) -> str:
        return brief(super().__str__())


class RequestError(InputError):
    """One setting of a job is at fault."""

    def __init__(self, setting: str, problem: str) -> None:
        super().__init__(f"{setting}: {problem}")
        self.setting, self.problem = setting, problem


class HostError(RuntimeError):
    """A run could not be finished, for example because one of its processes crashed."""


class StoreError(Exception):
    """Something could not be written to a disk, or read from it. The text names the cause."""


@contextmanager
def needing(feature: str, package: str) -> Iterator[None]:
    """Round the import of a package that a robot does without."""
    try:
        yield
    except ImportError as error:
        raise InputError(f"{feature} needs {package} ({error}): pip install {package}") from None


@contextmanager
def blaming(setting: str) -> Iterator[None]:
    """Lays bad input at the door of one setting."""
    try:
        yield
    except InputError as error:
        raise RequestError(setting, str(error)) from None


def require(holds: object, setting: str, problem: str) -> None:
    if not holds:
        raise RequestError(setting, problem)


def check_choice(setting: str, word: str, known: Collection[str]) -> None:
    if word not in known:
        raise RequestError(setting, f"unknown {setting} {word!r}; {suggest(word, known)}")


def described(error: Exception) -> str:
    """An error in a user's code, with the last line of that file which was reached."""
    ours = f"{Path(__file__).parents[1]}/", "<"
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(ours)]
    text = f"{type(error).__name__}: {error}"
    if not theirs:
        return text
    line = [frame.lineno for frame in theirs if frame.filename == theirs[0].filename][-1]
    return f"{text}, at {Path(theirs[0].filename).name}:{line}"


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the likely spelling, or the choices."""
    choices = list(known)
    if close := difflib.get_close_matches(word.lower(), choices, n=1):
        return f"did you mean {close[0]!r}?"
    if not choices:
        return "there are none"
    return f"expected one of {listed([shortened(each, 60) for each in choices[:13]], 12)}"
