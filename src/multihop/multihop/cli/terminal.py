"""Keeps names, errors and whatever a user's code prints from steering the terminal."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from multihop.basics.wording import inert

ERASE_LINE = "\r\x1b[K"


def inert_lines(text: str) -> str:
    return re.sub(r"[^\n\t]+", lambda part: inert(part[0]), text)


@contextmanager
def guarded_output() -> Iterator[None]:
    """Within it, all that is printed goes to standard error, and is inert."""
    stream = cast(TextIO, _InertStream(sys.stderr))
    with redirect_stdout(stream), redirect_stderr(stream):
        yield


class _InertStream:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        """On a terminal, it may begin by erasing the line of status."""
        kept = len(ERASE_LINE) if text.startswith(ERASE_LINE) and self._stream.isatty() else 0
        self._stream.write(text[:kept] + inert_lines(text[kept:]))
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
