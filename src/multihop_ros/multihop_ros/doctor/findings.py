"""From what was seen on a robot to what is wrong with it, and how to mend each. No ROS here."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from multihop.basics.problem import Problem
from multihop.onboard.motion.driver import CONTROL_PERIOD
from multihop.radios.mismatches import SAME_RELEASE
from multihop_ros.doctor.sockets import DISCOVERY_SERVER, ZENOH_ROUTER, Listener

STAMPED, PLAIN = "geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/Twist"

_CLOCKS_APART = 1.0
_SEE_THE_LOG = "The launch's log says more."
_OURS = ("driver", "watchdog")
_OF_DRIVING = ("wheels", "watchdog", "pose", "lidar", "frames", "Nav2")
# Nav2's nodes that can command the wheels, and what puts each behind the guard.
_RIVALS = {
    "collision_monitor": "Set its cmd_vel_out_topic to cmd_vel_nav2.",
    "docking_server": "Remap its cmd_vel to cmd_vel_docking, and set drive.docking to nav2.",
    **dict.fromkeys(
        ("controller_server", "behavior_server", "velocity_smoother"),
        "Remap its output to cmd_vel_nav2.",
    ),
}
_TO_CONFINE = {
    "DDS": "Run `multihop confine`, and start each of these again with its settings.",
    DISCOVERY_SERVER: "Bind it with `fastdds discovery -l`, to 127.0.0.1 and a base's link only.",
    ZENOH_ROUTER: (
        "Start it alone with ZENOH_CONFIG_OVERRIDE='listen/endpoints=[\"tcp/localhost:7447\"]'."
    ),
}


class Endpoint(NamedTuple):
    node: str
    type: str
    reliable: bool = True


class Stream(NamedTuple):
    rate: float
    lag: float  # of its stamps behind this computer's clock
    frames: tuple[str, ...]


_NONE = Stream(0.0, 0.0, ())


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
    listeners: list[Listener] = field(default_factory=list)  # DDS's sockets
    # By subject: from the stack's diagnostics, or else from the doctor's own look at the sensors.
    reports: dict[str, Problem | None] = field(default_factory=dict)
    file_warnings: list[str] = field(default_factory=list)
    absent_devices: list[str] = field(default_factory=list)
    card_problems: list[Problem] = field(default_factory=list)  # of the radio's Wi-Fi cards
    key_is_exposed: bool = False


class Wanted(NamedTuple):
    stamped: bool = True
    nav2: bool = False
    local_dds: bool = True
    is_station: bool = False


def _wheels(seen: Seen, wanted: Wanted) -> Iterator[Problem]:
    bases = [each for each in seen.subscribers.get("cmd_vel", []) if each.node not in _OURS]
    ours = [each.type for each in seen.publishers.get("cmd_vel", []) if each.node in _OURS]
    sent = ours[0] if ours else STAMPED if wanted.stamped else PLAIN
    if not bases:
        yield Problem(
            "no base listens to cmd_vel", f"Start the robot's bring-up.{_moved(seen, 'cmd_vel')}"
        )
    elif all(base.type != sent for base in bases):
        yield Problem(
            f"{bases[0].node} takes {bases[0].type} on cmd_vel, and silently ignores {sent}",
            f"Set drive.stamped to {str(bases[0].type == STAMPED).lower()} in the fleet file.",
        )


def _watchdog(seen: Seen, wanted: Wanted) -> Iterator[Problem]:
    if "watchdog" not in seen.nodes:
        yield Problem(
            "no watchdog is running, and a TurtleBot3's base obeys its last command for ever",
            "Start the stack with robot.launch.py, which starts one on the steady clock.",
        )
    yield from _reported(seen, "watchdog")


def _stack(seen: Seen, wanted: Wanted) -> Iterator[Problem]:
    if "watchdog" in seen.nodes and "beacon" not in seen.nodes:
        yield Problem("the watchdog is running, but the stack is not", _SEE_THE_LOG)
    if wanted.is_station and "beacon" not in seen.nodes:
        yield Problem("the stack is not running", "Start it with robot.launch.py.")
    yield from _reported(seen, "stack", _SEE_THE_LOG)
    yield from _reported(seen, "tunnels", _SEE_THE_LOG)


def _battery(seen: Seen, wanted: Wanted) -> Iterator[Problem]:
    for subject in ("battery", "docking", "docks"):
        yield from _reported(seen, subject)


def _pose(seen: Seen, wanted: Wanted) -> Iterator[Problem]:
    pose = seen.streams.get("pose")
    yield from _reported(seen, "pose")
    if pose and pose.rate < 0.8 / CONTROL_PERIOD:
        yield Problem(
            f"poses come at {pose.rate:.1f} Hz, and driving needs {1 / CONTROL_PERIOD:g}",
            "Use odometry, or tf, which adds odometry to a slow localiser's corrections.",
        )


def _lidar(seen: Seen, wanted: Wanted) -> Iterator[Problem]:
    lidars = seen.publishers.get("scan", [])
    for problem in _reported(seen, "lidar"):
        yield problem._replace(remedy=problem.remedy + _moved(seen, "scan") * (not lidars))
    for listener in seen.subscribers.get("scan", []):
        if listener.reliable and lidars and not any(lidar.reliable for lidar in lidars):
            yield Problem(
                f"{listener.node} subscribes to scan reliably, and so gets nothing from this lidar",
                "Give that subscription the sensor data profile (best effort).",
            )


def _frames(seen: Seen, wanted: Wanted) -> Iterator[Problem]:
    frames = sorted({frame for stream in seen.streams.values() for frame in stream.frames if frame})
    prefixes = {frame.rpartition("/")[0] for frame in frames}
    # Some lidars' drivers cannot prefix their frame, and the stack looks for it both ways.
    of_pose = {frame.rpartition("/")[0] for frame in seen.streams.get("pose", _NONE).frames}
    if (len(prefixes) > 1 and of_pose != {seen.namespace}) or prefixes - {"", seen.namespace}:
        yield Problem(
            f"the frames {', '.join(frames)} do not agree with the namespace /{seen.namespace}",
            "Prefix all of the robot's frames with its namespace, or none of them.",
        )


def _clocks(seen: Seen, wanted: Wanted) -> Iterator[Problem]:
    if seen.on_sim_time and not seen.has_clock:
        yield Problem(
            f"use_sim_time is on in {', '.join(seen.on_sim_time)}, but nothing publishes /clock",
            "Set use_sim_time to false on a real robot.",
        )
    for name, stream in seen.streams.items():
        if abs(stream.lag) > _CLOCKS_APART and not seen.has_clock:
            yield Problem(
                f"the {name}'s stamps are {abs(stream.lag):.0f} s off this computer's clock",
                "Synchronise this robot's own computers with chrony. Robots need not agree.",
            )


def _nav2(seen: Seen, wanted: Wanted) -> Iterator[Problem]:
    if wanted.nav2 and not seen.has_navigator:
        yield Problem(
            f"there is no navigate_to_pose action in /{seen.namespace}",
            "Start Nav2 in the robot's namespace, and give it an initial pose.",
        )
    for rival in seen.publishers.get("cmd_vel", []):
        if rival.node in _RIVALS:
            yield Problem(
                f"{rival.node} publishes straight to cmd_vel, so no stop or guard holds it",
                _RIVALS[rival.node],
            )
    yield from _reported(seen, "Nav2")


def _discovery(seen: Seen, wanted: Wanted) -> Iterator[Problem]:
    exposed = [
        each
        for each in seen.listeners
        if each.is_open or (wanted.local_dds and each.interface != "lo")
    ]
    for role, remedy in _TO_CONFINE.items():
        processes = ", ".join(dict.fromkeys(e.process for e in exposed if e.role == role))
        interfaces = ", ".join(dict.fromkeys(e.interface for e in exposed if e.role == role))
        if processes:
            yield Problem(
                f"{role} listens on {interfaces}, so ROS is open without the key: {processes}",
                remedy,
            )


def _radio(seen: Seen, wanted: Wanted) -> Iterator[Problem]:
    for device in seen.absent_devices:
        yield Problem(
            f"the radio's {device}", "Bring it up or plug it in, or correct the fleet file."
        )
    yield from seen.card_problems
    if seen.key_is_exposed:
        yield Problem("other users of this computer can read the team's key", "chmod 600 the key.")
    yield from _reported(
        seen, "radio", "Check the device, and that all have this fleet file and key."
    )
    if not seen.absent_devices:
        remedy = "Check that the other robots are on and in range, and that their doctors pass."
        if (link := seen.reports.get("link")) and "wire version" in link.cause:
            remedy = SAME_RELEASE  # heard by the user's own driver
        yield from _reported(seen, "link", remedy)


def _files(seen: Seen, wanted: Wanted) -> Iterator[Problem]:
    for warning in seen.file_warnings:
        yield Problem(warning, "Correct that file.")
    for subject in ("disk", "store"):
        yield from _reported(seen, subject)


def _reported(seen: Seen, subject: str, usual_remedy: str = "") -> Iterator[Problem]:
    if problem := seen.reports.get(subject):
        yield problem._replace(remedy=problem.remedy or usual_remedy)


def _moved(seen: Seen, topic: str) -> str:
    others = [name for name in seen.elsewhere if name.endswith(f"/{topic}")]
    return f" There is {others[0]}: is that the robot's namespace?" if others else ""


CHECKS: dict[str, Callable[[Seen, Wanted], Iterator[Problem]]] = {
    "wheels": _wheels,
    "watchdog": _watchdog,
    "stack": _stack,
    "pose": _pose,
    "lidar": _lidar,
    "battery": _battery,
    "frames": _frames,
    "clocks": _clocks,
    "Nav2": _nav2,
    "DDS": _discovery,
    "radio": _radio,
    "files": _files,
}


def findings(seen: Seen, wanted: Wanted) -> dict[str, list[Problem]]:
    skipped = _OF_DRIVING if wanted.is_station else ()
    return {
        name: [] if name in skipped else list(check(seen, wanted)) for name, check in CHECKS.items()
    }


def unchecked(seen: Seen, wanted: Wanted) -> dict[str, str]:
    """Why some checks had nothing to look at."""
    no_stamps = "no pose or scan came" * (not seen.streams)
    reasons = {
        "frames": no_stamps,
        "clocks": no_stamps,
        "Nav2": "the fleet file does not ask for it" * (not wanted.nav2),
        "DDS": "no other process has a socket in this domain" * (not seen.listeners),
        "battery": "nothing publishes battery_state" * (not seen.publishers.get("battery_state")),
        "radio": "the stack waits for its first pose" * ("link" not in seen.reports),
    }
    if "beacon" not in seen.nodes:
        reasons |= dict.fromkeys(("stack", "battery", "radio"), "the stack is not running")
    if not seen.has_fleet:
        reasons |= dict.fromkeys(("Nav2", "files"), "no fleet file was given")
    if wanted.is_station:
        reasons |= dict.fromkeys(_OF_DRIVING, "a station has no wheels or sensors")
    return {name: reason for name, reason in reasons.items() if reason}
