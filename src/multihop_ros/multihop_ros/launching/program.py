"""One process of a launch."""

from pathlib import Path
from typing import NamedTuple


class Program(NamedTuple):
    label: str
    package: str | None  # None for a plain command
    executable: str
    namespace: str = ""
    parameters: Path | None = None
    arguments: tuple[str, ...] = ()
    vital: bool = True  # the launch ends with it
    respawn: bool = False
