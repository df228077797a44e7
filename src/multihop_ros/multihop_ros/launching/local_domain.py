"""Keeps a run's DDS traffic on this machine, and apart from other runs."""

import os
import socket
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from multihop.basics.errors import HostError
from multihop.radios.dds_confinement import MOST_PROCESSES, confinement

# A domain has 120 slots. The first are for the world's processes and the user's own tools.
_COMMON_SLOTS = 20
MOST_ABOARD = MOST_PROCESSES - _COMMON_SLOTS  # processes, on all the robots together
MAX_ROBOTS = MOST_ABOARD // 2

_PRIVATE_DOMAINS = range(60, 101)  # above 101 the ports are in Linux's ephemeral range


@contextmanager
def local_domain(folder: Path) -> Iterator[int]:
    """Sets this process's environment, which its children inherit, and gives the domain's id.

    The user's own ROS_DOMAIN_ID is kept unless another run has it.
    """
    before = dict(os.environ)
    with socket.socket(socket.AF_UNIX) as lock:
        domain = _claim_domain(lock)
        os.environ.pop("ROS_DISCOVERY_SERVER", None)
        os.environ.update(
            confinement(folder, _COMMON_SLOTS),
            ROS_DOMAIN_ID=str(domain),
            ROS_HOME=str(folder),
            ROS_LOG_DIR=str(folder),
        )
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(before)


def apart_from_other_robots(
    folder: Path, process: int, its_robots: Iterable[int]
) -> dict[str, str]:
    """The environment for one of a robot's processes, within `local_domain`.

    All the robots' processes are numbered together. One robot's find each other, the world and the
    user's tools, but no other robot. DDS would otherwise tell every process of every endpoint,
    which takes time and memory as the square of the team.
    """
    first_port = 7410 + 250 * int(os.environ["ROS_DOMAIN_ID"])  # RTPS's rule
    ports = [first_port + 2 * (_COMMON_SLOTS + each) for each in its_robots if each != process]
    return confinement(folder, _COMMON_SLOTS, slot=_COMMON_SLOTS + process, peer_ports=ports)


def _claim_domain(lock: socket.socket) -> int:
    wanted = os.environ.get("ROS_DOMAIN_ID", "")
    for domain in [*([int(wanted)] if wanted.isdigit() else []), *_PRIVATE_DOMAINS]:
        try:
            lock.bind(f"\0multihop-domain-{domain}")  # the kernel frees it when this process ends
        except OSError:
            continue
        return domain
    raise HostError("every private ROS domain is taken by another run")
