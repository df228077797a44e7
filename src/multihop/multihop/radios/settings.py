"""Which devices a robot's radio uses, and how."""

from dataclasses import dataclass

from multihop.onboard.wire.frame import USUAL_FRAME_BYTES


@dataclass(frozen=True)
class DeviceSettings:
    udp: tuple[str, ...] = ()  # interfaces
    port: int = 47_474
    serial: tuple[str, ...] = ()  # paths
    baud: int = 115_200
    key: str = ""  # a path
    unauthenticated: bool = False
    range_limit: float = 0.0  # none
    capacity: float = 0.0  # a serial modem's bits a second on the air; 0 if it keeps up
    flow_control: bool = False  # RTS/CTS
    trace: str = ""  # the path of measured links, whose losses it is to add to its own
    encrypt: bool = True  # with a key; false only authenticates
    frame_size: int = USUAL_FRAME_BYTES  # longer frames are carried too, and reported
