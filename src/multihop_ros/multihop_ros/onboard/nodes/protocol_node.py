"""The base of the nodes that share their process's clock."""

from rclpy.node import Node
from rclpy.parameter import Parameter


class ProtocolNode(Node):
    """With `use_sim_time` each node would subscribe to /clock. Only the beacon node does."""

    def __init__(self, name: str) -> None:
        # Every DDS endpoint costs each process in the domain memory, and one such service will do.
        off = [
            Parameter(n, value=False) for n in ("use_sim_time", "start_type_description_service")
        ]
        super().__init__(name, parameter_overrides=off)
