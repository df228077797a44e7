"""What a process can know of the launch that started it."""

import os
from contextlib import suppress
from pathlib import Path

FOLDER_VARIABLE = "MULTIHOP_LAUNCH"  # names a folder that lasts as long as the launch


def identity() -> str:
    """Empty for a process that was started by hand."""
    return os.environ.get(FOLDER_VARIABLE, "")


def count_restarts(label: str) -> int:
    """Call once, as the process starts."""
    if identity():
        with suppress(OSError), Path(identity(), f"{label}.starts").open("ab") as tally:
            earlier_starts = tally.tell()
            tally.write(b"|")
            return earlier_starts
    return 0
