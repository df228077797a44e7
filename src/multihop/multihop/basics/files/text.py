"""The one place where a user's file becomes text."""

import codecs
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from multihop.basics.errors import InputError

MAX_FILE_BYTES = 16_000_000

_log = logging.getLogger(__name__)
_reads: ContextVar[list[Path] | None] = ContextVar("reads", default=None)

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]

# An accented letter within a word, which no code page gives by chance.
_LATIN_IN_UTF8 = re.compile(rb"[A-Za-z]\xc3[\x80-\xbf]")


@contextmanager
def noting_reads() -> Iterator[list[Path]]:
    """Gives a list of the users' files that are read within the block."""
    paths: list[Path] = []
    token = _reads.set(paths)
    try:
        yield paths
    finally:
        _reads.reset(token)


def note_read(path: Path) -> None:
    if (paths := _reads.get()) is not None:
        paths.append(path.absolute())


def read_text(path: Path) -> str:
    """The file's text, with every kind of line end turned into a line feed."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {cause}") from None
    note_read(path)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{path}: is not valid {encoding}: {error.reason}") from None
        # No file says which code page it is in. Numbers and keys are the same in all of them.
        line = data.count(b"\n", 0, error.start) + 1
        if _LATIN_IN_UTF8.search(data):
            raise InputError(
                f"{path}:{line}: is not UTF-8, though other parts may be; save it as UTF-8"
            ) from None
        _log.warning(
            "warning: %s:%d: is not UTF-8, so it is read as Windows-1252; if a name looks wrong, "
            "save it as UTF-8",
            path,
            line,
        )
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as web pages and word processors leave
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"
