"""Where DDS really listens. Settings can be empty, overridden, or another shell's."""

import os
from collections.abc import Collection
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple

import psutil

_FIRST_PORT, _PORTS_A_DOMAIN = 7400, 250  # by the RTPS standard


class Listener(NamedTuple):
    process: str
    interface: str  # or "every interface"
    is_open: bool  # to the radio, or to any other wireless network


def dds_listeners(domain: int, radios: Collection[str]) -> list[Listener]:
    """Of other processes in this domain. `radios` are interfaces."""
    first = _FIRST_PORT + _PORTS_A_DOMAIN * domain
    interfaces = {
        each.address.partition("%")[0]: name
        for name, addresses in psutil.net_if_addrs().items()
        for each in addresses
    }
    listeners = set()
    for socket in psutil.net_connections("udp"):
        if not socket.laddr or not 0 <= socket.laddr.port - first < _PORTS_A_DOMAIN:
            continue
        if socket.pid == os.getpid():
            continue
        name = "lo" if ip_address(socket.laddr.ip).is_loopback else interfaces.get(socket.laddr.ip)
        is_open = not name or name in radios or Path("/sys/class/net", name, "wireless").exists()
        listeners.add(Listener(_name_of(socket.pid), name or "every interface", is_open))
    return sorted(listeners)


def _name_of(pid: int | None) -> str:
    if pid:
        with suppress(psutil.Error):
            return f"{psutil.Process(pid).name()} (pid {pid})"
    return "a process of another user's or container's"
