"""`type: relay`: string the team out behind its leaders."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from multihop.basics.errors import require
from multihop.basics.files.typed_yaml import NonNegative
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.relay.request import Relay
from multihop.scenario.jobs.entry import JobEntry, check_robot
from multihop.scenario.radio_section import RadioSettings

if TYPE_CHECKING:
    from multihop.scenario.scenario import Scenario


class _Unsaid(str):
    """A default that can be told from the same word in a file, and so give way to a better."""


_USUAL_RULE = _Unsaid(Relay.rule)


@dataclass(frozen=True)
class RelayJob(JobEntry):
    leaders: dict[str, tuple[Point, ...]]
    at: NonNegative = 0.0
    from_: str | None = None
    rule: str = _USUAL_RULE
    pause: NonNegative = Relay.pause
    hold: bool = Relay.hold
    type: Literal["relay"] = "relay"
    followers: tuple[str, ...] | None = None
    as_needed: bool = False
    redundant: bool = False

    @property
    def origin(self) -> str:
        """The root: unless `from` says, the first leader that stays put, or else the first."""
        return self.from_ or min(self.leaders, key=lambda name: bool(self.leaders[name]))

    def request(self) -> Relay:
        is_implied = isinstance(self.rule, _Unsaid) and (self.as_needed or self.redundant)
        rule = "measured" if is_implied else self.rule
        options = self.pause, self.hold, self.followers, self.as_needed, self.redundant
        return Relay(self.leaders, rule.lower(), *options)

    def completed(self, beside: Callable[[str], Path], radio: RadioSettings) -> Self:
        """No geometry can promise a link that fades, so there the chain measures its links."""
        has_one_scout = len(self.leaders) == 2 and not self.leaders.get(self.origin)
        is_measurable = has_one_scout and (radio.path_loss or radio.trace)
        return (
            replace(self, rule="measured")
            if isinstance(self.rule, _Unsaid) and is_measurable
            else self
        )

    @property
    def goals(self) -> list[Point]:
        return [point for waypoints in self.leaders.values() for point in waypoints]

    def check(self, scenario: "Scenario") -> None:
        self.request()
        for name in self.leaders:
            check_robot(scenario, f"leaders.{name}", name)
        self.request().check_movers(scenario.body_named)
        require(self.origin in self.leaders, "from", "must be one of the leaders")
        self.request().followers_in(scenario.config_for(scenario.robots[0]))
        is_moving_root = self.request().rule == "measured" and self.leaders[self.origin]
        require(not is_moving_root, "from", "must stay put, under the rule `measured`")
