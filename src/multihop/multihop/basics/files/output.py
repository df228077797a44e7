"""Writing a file so that a failed run never destroys the one that was there."""

import errno
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from multihop.basics.errors import HostError, InputError


def check_writable(path: Path) -> None:
    folder = path.absolute().parent
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        cause = "it is a folder" if path.is_dir() else f"{folder} is missing or read-only"
        raise InputError(f"{path}: cannot be written: {cause}")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder: {error.strerror}") from None


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """A file that takes `path`'s place when the block ends well. A bad path is refused at once."""
    with replacing_bytes(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="", write_through=True)
        yield text
        text.detach()


@contextmanager
def replacing_bytes(path: Path) -> Iterator[BinaryIO]:
    try:
        is_stream = path.exists() and not path.is_file()  # such as /dev/stdout
        target = path if is_stream else path.resolve()
        draft = (
            target if is_stream else target.with_name(f".{target.name[:200]}.{os.getpid()}.part")
        )
        file = draft.open("wb")
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be written: {cause}") from None
    try:
        with file:
            yield file
            if not is_stream:  # or a power cut could leave the new name on an empty file
                file.flush()
                os.fsync(file.fileno())
        if not is_stream:
            draft.replace(target)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise HostError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if not is_stream:
            draft.unlink(missing_ok=True)
