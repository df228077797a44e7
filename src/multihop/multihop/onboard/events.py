"""What a robot tells its host. Each behaviour has events of its own."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from multihop.onboard.wire.frame import Ticket

_LONGEST_LOGGED = 32_768  # bytes; the log keeps its last thousand events


@dataclass(frozen=True)
class Event:
    kinds: ClassVar[dict[str, type["Event"]]] = {}  # by name, which is public
    is_periodic: ClassVar[bool] = False  # it comes each round, and is no news for a log

    job: Ticket

    def __init_subclass__(cls) -> None:
        Event.kinds[cls.__name__] = cls


class JobProgress(Event):
    """On the robot that was given the job. Its fields fill the action's feedback."""


class JobEnded(Event):
    """On the same robot, once. It has `ok`, and on failure a `reason`."""


def as_message(event: Event, name_of: Callable[[int], str]) -> dict[str, Any]:
    """The fields of a `multihop_msgs/Event`, but for its stamp."""
    details = {name: value for name, value in vars(event).items() if name != "job"}
    return {
        "kind": type(event).__name__,
        "origin": name_of(event.job.origin),
        "job": event.job.number,
        "details": json.dumps(details, default=_as_text),
    }


def digest_of(data: bytes) -> str:
    """Stands in the log for data that is too long for it."""
    return f"sha256:{hashlib.sha256(data).hexdigest()}"


def data_in(logged: str) -> bytes:
    """The bytes that were logged, or those of their digest."""
    return logged.encode() if logged.startswith("sha256:") else bytes.fromhex(logged)


def _as_text(data: bytes) -> str:
    return data.hex() if len(data) <= _LONGEST_LOGGED else digest_of(data)
