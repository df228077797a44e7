"""The team's key, as a file."""

import os
import re
import secrets
from pathlib import Path

from multihop.basics.errors import InputError
from multihop.basics.files.text import read_text

_LABEL = "multihop-key-1"
_KEY = re.compile(rf"\s*{_LABEL}\s+([0-9a-fA-F]{{64}})\s*")


def write_new_key(path: Path) -> None:
    """Readable by its owner alone. A file that is there is never replaced."""
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with os.fdopen(descriptor, "w") as file:
            file.write(f"{_LABEL} {secrets.token_hex(32)}\n")
    except FileExistsError:
        raise InputError(f"{path}: exists; remove it first if the team is to change keys") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def read_key(path: Path) -> bytes:
    if found := _KEY.fullmatch(read_text(path)):
        return bytes.fromhex(found[1])
    raise InputError(f"{path}: is not a key of this release's; `multihop keygen` writes one")
