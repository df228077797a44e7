"""Keeps a run's DDS traffic on this machine, and apart from other runs."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from multihop.basics.errors import HostError
from multihop.radios.dds_confinement import confinement

# A domain's ports hold 120 processes. A robot takes two, and the user's own tools need a few.
MAX_ROBOTS = 50

_PRIVATE_DOMAINS = range(60, 101)  # above 101 the ports are in Linux's ephemeral range
_SPARE_PROCESSES = 12


@contextmanager
def local_domain(folder: Path, processes: int) -> Iterator[int]:
    """Sets this process's environment, which its children inherit, and gives the domain's id.

    The user's own ROS_DOMAIN_ID is kept unless another run has it.
    """
    before = dict(os.environ)
    with socket.socket(socket.AF_UNIX) as lock:
        domain = _claim_domain(lock)
        os.environ.pop("ROS_DISCOVERY_SERVER", None)
        os.environ.update(
            confinement(folder, processes + _SPARE_PROCESSES),
            ROS_DOMAIN_ID=str(domain),
            ROS_HOME=str(folder),
            ROS_LOG_DIR=str(folder),
        )
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(before)


def _claim_domain(lock: socket.socket) -> int:
    wanted = os.environ.get("ROS_DOMAIN_ID", "")
    for domain in [*([int(wanted)] if wanted.isdigit() else []), *_PRIVATE_DOMAINS]:
        try:
            lock.bind(f"\0multihop-domain-{domain}")  # the kernel frees it when this process ends
        except OSError:
            continue
        return domain
    raise HostError("every private ROS domain is taken by another run")
