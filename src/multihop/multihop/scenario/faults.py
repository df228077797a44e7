"""What a fault does to the radio, in every host."""

import math

from multihop.config import Team
from multihop.radio.channel import Channel
from multihop.scenario.schema import Fault


def apply_to_channel(fault: Fault, channel: Channel, team: Team) -> None:
    if fault.blackout:
        channel.black_out(fault.blackout)
    if fault.cut:
        sender, receiver = map(team.number_of, fault.cut)
        channel.cut(sender, receiver, fault.for_ or math.inf)
    if robot := fault.kill or fault.reboot:
        channel.switch(team.number_of(robot), on=fault.kill is None)
