"""Sending users' bytes: one message to a robot or a place, or a topic through its tunnels."""

from dataclasses import dataclass

from multihop.basics.errors import InputError
from multihop.basics.geometry import MAX_COORDINATE, Point
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.network.transport.fragments import DEFAULT_TIMEOUT
from multihop.onboard.network.transport.tunnel import Tunnel
from multihop.onboard.wire.frame import Ticket


@dataclass(frozen=True)
class Send:
    to: str | Point  # a robot by name, or the robot nearest a place
    data: bytes
    timeout: float = DEFAULT_TIMEOUT
    faces_only: bool = False


class Sender(Behaviour):
    request_type = Send

    def start(self, request: Send) -> Ticket:
        to, context = request.to, self._context
        if not isinstance(to, str) and not to.is_in_bounds:
            raise InputError(f"a place must be within {MAX_COORDINATE:g} m of the origin")
        transfer = self._services.fragmenter.prepare(
            context.team.number_of(to) if isinstance(to, str) else to,
            request.data,
            context.events.append,
            timeout=request.timeout,
            faces_only=request.faces_only,
        )
        self._services.link.neighbours.when_settled(transfer.start)
        return transfer.job


class Tunnels(Behaviour):
    def __init__(self, services: Services) -> None:
        super().__init__(services)
        config = services.context.config
        self._entrances = [
            (tunnel.topic, Tunnel(services.context, services.router, services.fragmenter, index))
            for index, tunnel in enumerate(config.tunnels)
            if tunnel.source == config.name
        ]

    def publish(self, topic: str, data: bytes) -> None:
        """Into every tunnel that carries this topic from this robot."""
        tunnels = [tunnel for its_topic, tunnel in self._entrances if its_topic == topic]
        if not tunnels:
            raise InputError(f"no tunnel carries {topic!r} from {self._context.config.name}")
        for tunnel in tunnels:
            tunnel.publish(data)
