"""The base of the nodes that share their process's clock."""

from rclpy.node import Node
from rclpy.parameter import Parameter


class ProtocolNode(Node):
    """With `use_sim_time` each node would subscribe to /clock. Only the beacon node does."""

    def __init__(self, name: str) -> None:
        super().__init__(name, parameter_overrides=[Parameter("use_sim_time", value=False)])
