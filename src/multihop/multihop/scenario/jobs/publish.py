"""`type: publish`: numbered texts, or pictures of what a robot sees, into a tunnel."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from multihop.basics.errors import require
from multihop.basics.files.typed_yaml import Bounds, NonNegative, Rate
from multihop.onboard.network.transport.messages import MAX_MESSAGE_BYTES
from multihop.scenario.jobs.entry import JobEntry, check_robot

if TYPE_CHECKING:
    from multihop.scenario.scenario import Scenario

TEXT, PICTURE = "std_msgs/msg/String", "sensor_msgs/msg/CompressedImage"


@dataclass(frozen=True)
class PublishJob(JobEntry):
    from_: str
    topic: str
    at: NonNegative = 0.0
    count: Annotated[int, Bounds(1, 100_000)] = 10
    rate: Rate = 1.0
    bytes: Annotated[int, Bounds(8, MAX_MESSAGE_BYTES - 16)] = 32  # ROS adds a few
    type: Literal["publish"] = "publish"

    def check(self, scenario: "Scenario") -> None:
        check_robot(scenario, "from", self.from_)
        types = {tunnel.type for tunnel in scenario.tunnels_from(self.from_, self.topic)}
        cause = f"no tunnel of {TEXT} or {PICTURE} carries {self.topic!r} from {self.from_}"
        require(types in ({TEXT}, {PICTURE}), "topic", cause)
