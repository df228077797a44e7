"""From what was seen on a robot to what is wrong with it, and how to mend each. No ROS here."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from multihop.motion.driver import CONTROL_PERIOD

STAMPED, PLAIN = "geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/Twist"

_CLOCKS_APART = 1.0
_OURS = ("driver", "watchdog")


class Endpoint(NamedTuple):
    node: str
    type: str
    reliable: bool = True


class Stream(NamedTuple):
    rate: float
    lag: float  # of its stamps behind this computer's clock
    frames: tuple[str, ...]


@dataclass
class Seen:
    """Topics and nodes go by their names within the robot's namespace."""

    namespace: str = ""
    nodes: set[str] = field(default_factory=set)
    publishers: dict[str, list[Endpoint]] = field(default_factory=dict)
    subscribers: dict[str, list[Endpoint]] = field(default_factory=dict)
    elsewhere: list[str] = field(default_factory=list)  # the usual topics, in other namespaces
    streams: dict[str, Stream] = field(default_factory=dict)  # "pose" and "scan"
    on_sim_time: list[str] = field(default_factory=list)  # nodes
    has_fleet: bool = False
    has_clock: bool = False
    has_navigator: bool = False
    is_dds_confined: bool = False
    warnings: list[str] = field(default_factory=list)  # from the stack's diagnostics
    file_warnings: list[str] = field(default_factory=list)
    absent_devices: list[str] = field(default_factory=list)
    key_is_exposed: bool = False


class Wanted(NamedTuple):
    pose_from: str = "the topic odom"
    stamped: bool = True
    nav2: bool = False
    local_dds: bool = True


class Finding(NamedTuple):
    fault: str
    remedy: str


def _wheels(seen: Seen, wanted: Wanted) -> Iterator[Finding]:
    bases = [each for each in seen.subscribers.get("cmd_vel", []) if each.node not in _OURS]
    ours = [each.type for each in seen.publishers.get("cmd_vel", []) if each.node in _OURS]
    sent = ours[0] if ours else STAMPED if wanted.stamped else PLAIN
    if not bases:
        yield Finding(
            "no base listens to cmd_vel", f"Start the robot's bring-up.{_moved(seen, 'cmd_vel')}"
        )
    elif all(base.type != sent for base in bases):
        yield Finding(
            f"{bases[0].node} takes {bases[0].type} on cmd_vel, and silently ignores {sent}",
            f"Set drive.stamped to {str(bases[0].type == STAMPED).lower()} in the fleet file.",
        )


def _watchdog(seen: Seen, wanted: Wanted) -> Iterator[Finding]:
    if "watchdog" not in seen.nodes:
        yield Finding(
            "no watchdog is running, and a TurtleBot's base obeys its last command for ever",
            "Start the stack with robot.launch.py, which starts one on the steady clock.",
        )


def _pose(seen: Seen, wanted: Wanted) -> Iterator[Finding]:
    pose = seen.streams.get("pose")
    if pose is None:
        yield Finding(
            f"no fresh pose comes from {wanted.pose_from}",
            f"Start the bring-up, or correct the fleet file's `pose`.{_moved(seen, 'odom')}",
        )
    elif pose.rate < 0.8 / CONTROL_PERIOD:
        yield Finding(
            f"poses come at {pose.rate:.1f} Hz, and driving needs {1 / CONTROL_PERIOD:g}",
            "Use odometry, or tf, which adds odometry to a slow localiser's corrections.",
        )


def _lidar(seen: Seen, wanted: Wanted) -> Iterator[Finding]:
    if "scan" not in seen.streams:
        yield Finding(
            "nothing comes on scan, so the robot cannot see obstacles",
            f"Start the lidar's driver.{_moved(seen, 'scan')}",
        )
    lidars = seen.publishers.get("scan", [])
    for listener in seen.subscribers.get("scan", []):
        if listener.reliable and lidars and not any(lidar.reliable for lidar in lidars):
            yield Finding(
                f"{listener.node} subscribes to scan reliably, and so gets nothing from this lidar",
                "Give that subscription the sensor data profile (best effort).",
            )


def _frames(seen: Seen, wanted: Wanted) -> Iterator[Finding]:
    frames = sorted({frame for stream in seen.streams.values() for frame in stream.frames if frame})
    prefixes = {frame.rpartition("/")[0] for frame in frames}
    if len(prefixes) > 1 or prefixes - {"", seen.namespace}:
        yield Finding(
            f"the frames {', '.join(frames)} do not agree with the namespace /{seen.namespace}",
            "Prefix all of the robot's frames with its namespace, or none of them.",
        )


def _clocks(seen: Seen, wanted: Wanted) -> Iterator[Finding]:
    if seen.on_sim_time and not seen.has_clock:
        yield Finding(
            f"use_sim_time is on in {', '.join(seen.on_sim_time)}, but nothing publishes /clock",
            "Set use_sim_time to false on a real robot.",
        )
    for name, stream in seen.streams.items():
        if abs(stream.lag) > _CLOCKS_APART and not seen.has_clock:
            yield Finding(
                f"the {name}'s stamps are {abs(stream.lag):.0f} s off this computer's clock",
                "Synchronise this robot's own computers with chrony. Robots need not agree.",
            )


def _nav2(seen: Seen, wanted: Wanted) -> Iterator[Finding]:
    if wanted.nav2 and not seen.has_navigator:
        yield Finding(
            f"there is no navigate_to_pose action in /{seen.namespace}",
            "Start Nav2 in the robot's namespace, and give it an initial pose.",
        )
    for rival in seen.publishers.get("cmd_vel", []) if wanted.nav2 else ():
        if rival.node in ("collision_monitor", "velocity_smoother", "controller_server"):
            yield Finding(
                f"{rival.node} publishes straight to cmd_vel, so the relay guard cannot stop it",
                "Send Nav2's output to cmd_vel_nav2: set collision_monitor's cmd_vel_out_topic.",
            )


def _discovery(seen: Seen, wanted: Wanted) -> Iterator[Finding]:
    if wanted.local_dds and not seen.is_dds_confined:
        yield Finding(
            "in this shell DDS reaches the whole network, where it can swamp the Wi-Fi, and where "
            "anyone can drive the team without the key",
            "Export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST here, and for the bring-up's service.",
        )
    elif not seen.is_dds_confined:
        yield Finding(
            "no profile keeps DDS off the Wi-Fi, where anyone can drive the team without the key",
            "List only lo and the base's link in a profile, as FASTRTPS_DEFAULT_PROFILES_FILE.",
        )


def _radio(seen: Seen, wanted: Wanted) -> Iterator[Finding]:
    for device in seen.absent_devices:
        yield Finding(
            f"the radio's {device}", "Bring it up or plug it in, or correct the fleet file."
        )
    if seen.key_is_exposed:
        yield Finding("other users of this computer can read the team's key", "chmod 600 the key.")
    for warning in seen.warnings:
        yield Finding(
            f"the stack reports: {warning}",
            "Check that the other robots are on and in range, with this fleet file and key.",
        )


def _map(seen: Seen, wanted: Wanted) -> Iterator[Finding]:
    for warning in seen.file_warnings:
        yield Finding(warning, "Correct that file.")


def _moved(seen: Seen, topic: str) -> str:
    others = [name for name in seen.elsewhere if name.endswith(f"/{topic}")]
    return f" There is {others[0]}: is that the robot's namespace?" if others else ""


CHECKS: dict[str, Callable[[Seen, Wanted], Iterator[Finding]]] = {
    "wheels": _wheels,
    "watchdog": _watchdog,
    "pose": _pose,
    "lidar": _lidar,
    "frames": _frames,
    "clocks": _clocks,
    "Nav2": _nav2,
    "DDS": _discovery,
    "radio": _radio,
    "files": _map,
}


def findings(seen: Seen, wanted: Wanted) -> dict[str, list[Finding]]:
    return {name: list(check(seen, wanted)) for name, check in CHECKS.items()}


def unchecked(seen: Seen, wanted: Wanted) -> dict[str, str]:
    """Why some checks had nothing to look at."""
    no_stamps = "no pose or scan came" * (not seen.streams)
    reasons = {
        "frames": no_stamps,
        "clocks": no_stamps,
        "Nav2": "the fleet file does not ask for it" * (not wanted.nav2),
        "radio": "the stack is not running" * ("beacon" not in seen.nodes),
    }
    if not seen.has_fleet:
        reasons |= dict.fromkeys(("Nav2", "files"), "no fleet file was given")
    return {name: reason for name, reason in reasons.items() if reason}
