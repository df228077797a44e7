"""Keeps a run's DDS traffic on this machine, and apart from other runs."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from multihop.errors import HostError

# A domain's ports hold 120 processes. A robot takes two, and the user's own tools need a few.
MAX_ROBOTS = 50

_PRIVATE_DOMAINS = range(60, 101)  # above 101 the ports are in Linux's ephemeral range
_SPARE_PROCESSES = 12

# ROS's own LOCALHOST setting stops looking after 32 processes, and uses shared memory, which a
# killed process leaves behind.
_FAST_DDS_PROFILE = """<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>loopback</transport_id>
      <type>UDPv4</type>
      <maxInitialPeersRange>{processes}</maxInitialPeersRange>
      <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="multihop" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>loopback</transport_id></userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <builtin>
        <metatrafficUnicastLocatorList><locator/></metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
        <mutation_tries>120</mutation_tries>
      </builtin>
    </rtps>
  </participant>
  <data_writer profile_name="multihop" is_default_profile="true">{history}</data_writer>
  <data_reader profile_name="multihop" is_default_profile="true">{history}</data_reader>
</profiles>
"""
# Or each of a robot's endpoints, most of them idle, sets aside room for a hundred messages.
_GROWING_HISTORY = (
    "<topic><resourceLimitsQos><allocated_samples>1</allocated_samples></resourceLimitsQos></topic>"
)


@contextmanager
def local_domain(folder: Path, processes: int) -> Iterator[int]:
    """Sets this process's environment, which its children inherit, and gives the domain's id.

    The user's own ROS_DOMAIN_ID is kept unless another run has it.
    """
    profile = folder / "fastdds.xml"
    profile.write_text(
        _FAST_DDS_PROFILE.format(processes=processes + _SPARE_PROCESSES, history=_GROWING_HISTORY)
    )
    is_fast_dds = "fastrtps" in (os.environ.get("RMW_IMPLEMENTATION") or "fastrtps")
    before = dict(os.environ)
    with socket.socket(socket.AF_UNIX) as lock:
        domain = _claim_domain(lock)
        for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY"):
            os.environ.pop(name, None)
        os.environ.update(
            ROS_DOMAIN_ID=str(domain),
            ROS_AUTOMATIC_DISCOVERY_RANGE="SYSTEM_DEFAULT" if is_fast_dds else "LOCALHOST",
            FASTRTPS_DEFAULT_PROFILES_FILE=str(profile),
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
