"""A scenario as a list of processes and their parameters, for whatever is to start them."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from multihop.scenario.scenario import Scenario
from multihop.scenario.schema import RobotEntry
from multihop_ros.names import namespaces
from multihop_ros.watchdog import TIMEOUT

# A hop waits for a tick of the clock each way, and for three processes to be scheduled.
_SHORTEST_HOP_TIMEOUT = 0.12

Parameters = dict[str, dict[str, Any]]  # by node, then by name


@dataclass(frozen=True)
class Process:
    executable: str  # of the package multihop_ros
    namespace: str
    parameters: Parameters

    @property
    def label(self) -> str:
        return f"{self.namespace}.{self.executable}".lstrip(".")

    def parameter_file(self) -> dict[str, Any]:
        """In ROS's layout, without the empty lists that it cannot read."""
        return {
            f"/**/{node}": {
                "ros__parameters": {k: v for k, v in values.items() if v not in ([], ())}
            }
            for node, values in self.parameters.items()
        }


def processes_for(scenario: Scenario, speed: float = 1.0) -> list[Process]:
    whole = {"scenario": str(scenario.path), "seed": str(scenario.seed)}
    processes = [
        Process("bodies", "", {"bodies": whole | {"speed": speed, "paused": True}}),
        Process("gate", "", {"radio_gate": whole}),
    ]
    spaces = namespaces(scenario.team)
    for robot in scenario.robots:
        watchdog = {"watchdog": {"timeout": TIMEOUT / min(speed, 1.0)}}
        processes.append(Process("stack", spaces[robot.name], _stack_parameters(scenario, robot)))
        processes.append(Process("watchdog", spaces[robot.name], watchdog))
    return processes


def _stack_parameters(scenario: Scenario, robot: RobotEntry) -> Parameters:
    """A robot is told the team's settings and the map, and of itself; not where the others are."""
    link = replace(
        scenario.link_for(robot), hop_timeout=max(scenario.link.hop_timeout, _SHORTEST_HOP_TIMEOUT)
    )
    tunnels = {f"tunnel{index}": tunnel for index, tunnel in enumerate(scenario.tunnels)}
    governor = asdict(scenario.governor_settings) if scenario.governor_settings else {}
    return {
        "beacon": {
            "use_sim_time": True,
            "name": robot.name,
            "team": scenario.team.robots,
            "team_capabilities": scenario.team.capabilities,
            "team_values": scenario.team.values,
            **asdict(link),
            **{f"governor.{key}": value for key, value in governor.items()},
        },
        "router": {
            "tunnels": list(tunnels),
            **{
                f"{label}.{key.rstrip('_')}": value
                for label, tunnel in tunnels.items()
                for key, value in asdict(tunnel).items()
            },
        },
        "auction": {
            "capabilities": robot.capabilities,
            "battery": robot.battery,
            "lease": scenario.auction_settings.lease,
            "on_partition": scenario.auction.on_partition,
            "costs": [f"{name}={source}" for name, source in scenario.auction.costs.items()],
        },
        "relay": asdict(scenario.relay_settings),
        "tree": {
            "roll_call": scenario.roll_call,
            "values": [f"{name}={value!r}" for name, value in robot.values.items()],
        },
        "driver": {
            "model": scenario.robot.model,
            "max_speed": scenario.body.max_speed,
            "start": list(robot.as_believed(robot.pose)),
            "map": scenario.world.map or "",
            "scale": scenario.world.scale or 1.0,
            "size": scenario.world.size or (),
            "walls": [number for wall in scenario.world.walls for number in wall],
        },
    }
