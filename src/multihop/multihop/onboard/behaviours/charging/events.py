"""What a robot tells its host about charging. It is no job, so the job's number is 0."""

from dataclasses import dataclass

from multihop.onboard.events import Event


@dataclass(frozen=True)
class ChargingChanged(Event):
    """On a robot, as it makes for a dock, gets on or off it, or is left with none."""

    state: str  # coming, docked, left or stranded
    dock: str
    battery: float


@dataclass(frozen=True)
class DockFailed(Event):
    """On the robot that has tried the dock."""

    dock: str
    reason: str
