"""What a fault does, in every host."""

import math
from dataclasses import replace

from multihop.basics.geometry import Point
from multihop.onboard.config import Team
from multihop.scenario.scenario_schema import Fault, RobotEntry
from multihop.simulation.channel.channel import Channel


def relocalised(robot: RobotEntry, fault: Fault) -> RobotEntry:
    return replace(robot, position_error=fault.position_error or Point(0.0, 0.0))


def apply_to_channel(fault: Fault, channel: Channel, team: Team) -> None:
    if fault.blackout:
        channel.black_out(fault.blackout)
    if fault.cut:
        sender, receiver = map(team.number_of, fault.cut)
        channel.cut(sender, receiver, fault.for_ or math.inf)
    if robot := fault.kill or fault.reboot:
        channel.switch(team.number_of(robot), on=fault.kill is None)
