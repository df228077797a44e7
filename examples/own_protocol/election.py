"""A protocol of your own: the team elects the robot with the fullest battery."""

import struct

from multihop import Agent, Protocol

VOTE = struct.Struct("<fH")  # a battery level, and whose it is


class Election(Protocol):
    def __init__(self, robot: Agent) -> None:
        super().__init__(robot)
        self.best = VOTE.pack(robot.battery, robot.team.index(robot.name))
        robot.report(leader=robot.name)

    def on_round(self) -> None:
        self.robot.broadcast(self.best)  # again and again, so that loss only delays it

    def on_message(self, sender: str, data: bytes) -> None:
        if VOTE.unpack(data) > VOTE.unpack(self.best):
            self.best = data
            self.robot.report(leader=self.robot.team[VOTE.unpack(data)[1]])
