"""A scenario or a robot as a list of processes and their parameters, for whatever starts them."""

import json
import sys
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from multihop.basics.errors import InputError, blaming
from multihop.onboard.config import Member
from multihop.onboard.localisation.checks.lidar_check import MOUNTS
from multihop.scenario.fleet import Fleet
from multihop.scenario.ros_names import namespaces
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import RobotEntry, WorkEntry, WorldSection
from multihop_ros.common.convert import message_class
from multihop_ros.launching.parameter_file import Assignment, write_parameters
from multihop_ros.launching.program import installed_executable
from multihop_ros.onboard.body_parameters import body_parameters
from multihop_ros.onboard.member_parameters import member_parameters
from multihop_ros.onboard.place_parameters import place_texts
from multihop_ros.onboard.watchdog import TIMEOUT
from multihop_ros.simulation.ticks import tick_for

# A hop waits for a tick of the clock each way, and for three processes to be scheduled.
_SHORTEST_HOP_TIMEOUT, _TICKS_IN_A_HOP_TIMEOUT = 0.12, 6
_SIMULATED_POSE_TIMEOUT = 1.0  # a busy machine drops some odometry
_STACK_TOPICS = {
    "battery_state": "sensor_msgs/msg/BatteryState",
    "cmd_vel": "geometry_msgs/msg/TwistStamped",
    "census": "multihop_msgs/msg/Census",
    "diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
    "events": "multihop_msgs/msg/Event",
    "inbox": "multihop_msgs/msg/Delivery",
    "neighbours": "multihop_msgs/msg/Neighbours",
    "odom": "nav_msgs/msg/Odometry",
    "radio/rx": "multihop_msgs/msg/Frame",
    "radio/tx": "multihop_msgs/msg/Frame",
    "scan": "sensor_msgs/msg/LaserScan",
    "tasks": "multihop_msgs/msg/Tasks",
}

Parameters = dict[str, dict[str, Any]]  # by node, or "" for every node, and then by name


@dataclass(frozen=True)
class Process:
    executable: str  # of the package multihop_ros, or a name for the command
    namespace: str
    parameters: Parameters
    command: tuple[str, ...] = ()  # that starts a node of the user's

    @property
    def label(self) -> str:
        return f"{self.namespace}.{self.executable}".lstrip("./")

    def ros_arguments(self, folder: Path) -> list[str]:
        parameters = str(self.write_parameters(folder))
        return ["--ros-args", "-r", f"__ns:=/{self.namespace}", "--params-file", parameters]

    def write_parameters(self, folder: Path) -> Path:
        assignments = (
            Assignment(f"/**/{node}".rstrip("/"), name, value)
            for node, values in self.parameters.items()
            for name, value in values.items()
        )
        return write_parameters(folder / f"{self.label.replace('/', '.')}.yaml", assignments)


def processes_for(
    scenario: Scenario,
    speed: float = 1.0,
    *,
    physics: str = "mujoco",
    cast_rays: bool = False,
    driver: str = "builtin",
    with_tf: bool = False,
) -> list[Process]:
    if physics == "gazebo" and (scenario.localisation.error or scenario.localisation.drift):
        raise InputError(f"{scenario.path}: localisation: Gazebo's odometry has its own errors")
    if any(fault.shut for fault in scenario.faults):
        raise InputError(f"{scenario.path}: faults: doors shut only in the event simulator")
    if scenario.world.people:
        raise InputError(f"{scenario.path}: world.people: people walk only in the event simulator")
    if any(getattr(job, "every", None) for job in scenario.jobs if job.type == "task"):
        cause = "a task has `every` only in the event simulator; here, use `multihop rounds`"
        raise InputError(f"{scenario.path}: jobs: {cause}")
    whole = {"scenario": str(scenario.path), "seed": str(scenario.seed), "use_sim_time": True}
    processes = [
        Process("gazebo", "", {"bodies": whole | {"cast_rays": cast_rays}})
        if physics == "gazebo"
        else Process("bodies", "", {"bodies": whole | {"speed": speed, "paused": True}}),
        Process("gate", "", {"radio_gate": whole}),
    ]
    if with_tf:
        processes.append(Process("transforms", "", {"transforms": dict(whole)}))
    spaces = namespaces(scenario.team)
    for robot in scenario.robots:
        stack = _stack_parameters(known := scenario.as_known_to(robot), robot, known.members)
        stack["beacon"]["use_sim_time"] = True
        stack["beacon"]["has_team_file"] = robot.name not in scenario.newcomers
        shortest = _TICKS_IN_A_HOP_TIMEOUT * tick_for(len(scenario.robots))
        stack["beacon"]["hop_timeout"] = max(stack["beacon"]["hop_timeout"], shortest)
        stack["driver"] |= {"driver": driver, "pose.timeout": _SIMULATED_POSE_TIMEOUT}
        stack["driver"]["docking"] = "pad"
        if robot is scenario.vantage:
            stack["auction"]["team_goal_topic"] = "/goal_pose"
        if scenario.finds_own_pose(robot):
            stack["driver"] |= {"pose.source": "lidar", "lidar_mount": [0.0, 0.0, 0.0]}
        processes.append(Process("stack", spaces[robot.name], stack))
        if not scenario.body_for(robot).is_station:
            watchdog = {"name": robot.name, "timeout": TIMEOUT / min(speed, 1.0)}
            watchdog["use_sim_time"] = True
            processes.append(Process("watchdog", spaces[robot.name], {"watchdog": watchdog}))
        for work, entry in scenario.work_servers(robot.name).items():
            with blaming(f"{scenario.path}: work.{work}"):
                command = _command_for(entry)
            on_sim_time = {"": {"use_sim_time": True}}
            processes.append(Process(f"work_{work}", spaces[robot.name], on_sim_time, command))
    return processes


def _command_for(work: WorkEntry) -> tuple[str, ...]:
    if work.server:
        return sys.executable, work.server
    return (installed_executable(work.package or "", work.executable or ""),)


def processes_on(
    fleet: Fleet, name: str, driver: str | None = None, namespace: str = ""
) -> list[Process]:
    """Those of one real robot. `driver` and `namespace` replace the fleet file's."""
    file, robot, scenario = fleet.file, fleet.robot(name), fleet.scenario
    stack = _stack_parameters(
        scenario, scenario.robots[scenario.team.number_of(name)], fleet.members
    )
    is_disk = fleet.follows_disk
    stack["beacon"] |= {"disk": is_disk, "knowledge_hops": file.radio.knowledge_hops}
    stack["beacon"]["unicast"] = fleet.is_unicast
    stack["beacon"]["warnings"] = scenario.warnings
    stack["beacon"]["team_file"] = fleet.path
    stack["beacon"]["team_database"] = str(fleet.disk_of(name))
    through_wall = file.radio.through_wall
    stack["relay"]["fading"] = not is_disk
    stack["relay"]["cut_off"] = file.radio.range * file.radio.limit_range
    stack["relay"]["through_wall"] = float(is_disk) if through_wall is None else through_wall
    mount = None if file.pose.source in ("tf", "lidar") else MOUNTS.get(stack["driver"]["model"])
    stack["auction"]["battery_scale"] = file.battery_scale or 0.0
    stack["explorer"] = {"frame": file.pose.frame}
    stack["driver"] |= {f"pose.{key}": value or "" for key, value in asdict(file.pose).items()}
    stack["driver"] |= {
        "driver": driver or file.drive.driver,
        "stamped": file.drive.stamped,
        "lidar_mount": _numbers(file.drive.lidar_mount or (mount.pose if mount else ())),
        "scan_timeout": file.drive.scan_timeout,
        "needs_scan": file.drive.needs_scan,
        "docking": file.drive.docking or "",
    }
    if file.pose.source == "lidar" and robot.at is None:
        stack["driver"]["start"] = []
    if not file.radio.external:
        stack["radio"] = asdict(fleet.devices(robot))
    namespace = namespace or (robot.namespace or "").lstrip("/")
    processes = [Process("stack" if file.radio.external else "robot", namespace, stack)]
    if not scenario.body_named(name).is_station:
        settings = {"name": name, "stamped": file.drive.stamped}
        processes.append(Process("watchdog", namespace, {"watchdog": settings}))
    return processes


def _check_tunnels(scenario: Scenario) -> None:
    for index, tunnel in enumerate(scenario.tunnels):
        try:
            message_class(tunnel.type)
            if (fixed := _STACK_TOPICS.get(tunnel.topic, tunnel.type)) != tunnel.type:
                raise InputError(f"a robot's {tunnel.topic} has the type {fixed}")
        except InputError as error:
            raise InputError(f"{scenario.path}: tunnels[{index}].type: {error}") from None


def _tunnel_parameters(scenario: Scenario) -> dict[str, Any]:
    parameters: dict[str, Any] = {"tunnels": []}
    for tunnel, receiver in ((t, each) for t in scenario.tunnels for each in t.receivers):
        label = f"tunnel{len(parameters['tunnels'])}"
        parameters["tunnels"].append(label)
        keys = asdict(tunnel) | {"to": receiver}
        parameters |= {f"{label}.{k.rstrip('_')}": v for k, v in keys.items() if v is not None}
    return parameters


def _stack_parameters(
    scenario: Scenario, robot: RobotEntry, members: Mapping[str, Member]
) -> Parameters:
    """A robot is told the team's settings and the map, and of itself; not where the others are."""
    _check_tunnels(scenario)
    link = replace(
        scenario.link_for(robot), hop_timeout=max(scenario.link.hop_timeout, _SHORTEST_HOP_TIMEOUT)
    )
    governor = asdict(scenario.governor_settings) if scenario.governor_settings else {}
    return {
        "beacon": {
            "name": robot.name,
            "team": scenario.team.robots,
            "team_capabilities": scenario.team.capabilities,
            "team_values": scenario.team.values,
            **member_parameters(members),
            "protocols": [f"{name}={source}" for name, source in scenario.protocols.items()],
            **asdict(link),
            **{f"governor.{key}": value for key, value in governor.items()},
        },
        "router": _tunnel_parameters(scenario),
        "auction": {
            "capabilities": robot.capabilities,
            "battery": robot.battery,
            "lease": scenario.auction_settings.lease,
            "on_partition": scenario.auction.on_partition,
            "costs": [f"{name}={source}" for name, source in scenario.auction.costs.items()],
            "regroup": scenario.auction.regroup,
            "holds_place": robot.holds_place,
            "places": place_texts(scenario.places),
        },
        "relay": asdict(scenario.relay_settings),
        "explorer": {},
        "tree": {
            "roll_call": scenario.roll_call,
            "values": [f"{name}={value!r}" for name, value in robot.values.items()],
        },
        "driver": {
            **body_parameters(scenario, robot),
            "start": _numbers(robot.as_believed(robot.told_pose)),
            **_map_parameters(scenario.world),
            "docks": place_texts(scenario.docks),
            "run_time": float(scenario.robot.run_time or 0),
        },
    }


def _map_parameters(world: WorldSection) -> dict[str, Any]:
    """A robot is told nothing of a building that is not `known`."""
    given = world if world.known else WorldSection()
    is_mask = isinstance(world.keep_out, str)
    return {
        "keep_out_mask": world.keep_out if is_mask else "",
        "keep_out_areas": "" if is_mask or not world.keep_out else json.dumps(world.keep_out),
        "speed_mask": world.speed_limit or "",
        "known": world.known,
        "map": given.map or "",
        "scale": given.scale or 1.0,
        "size": _numbers(given.size or ()),
        "walls": _numbers(number for wall in given.walls for number in wall),
    }


def _numbers(values: Iterable[float]) -> list[float]:
    """ROS refuses a list that has both whole numbers and others."""
    return list(map(float, values))
