"""A small Nav2 for each simulated robot, on a map drawn from the scenario."""

from pathlib import Path
from string import Template

from multihop.scenario.ros_names import namespaces
from multihop.scenario.scenario import Scenario
from multihop.world.nav2_map import write_nav2_map
from multihop_ros.launching.program import Program
from multihop_ros.onboard.nav2.driving import VELOCITY_TOPIC
from multihop_ros.simulation.conductor.nav2_lifecycle import NAV2_SERVERS

_RESOLUTION = 0.05


def nav2_servers(scenario: Scenario, template: Path, folder: Path) -> list[Program]:
    drawn, body = folder / "nav2_map.yaml", scenario.body
    write_nav2_map(drawn, scenario.known_world.to_grid(scenario.extent, _RESOLUTION))
    limits = {"radius": body.radius, "speed": float(body.max_speed), "turn": body.max_turn}
    remap = ("--ros-args", "-r", f"cmd_vel:={VELOCITY_TOPIC}")
    programs = []
    for space in namespaces(scenario.team).values():
        parameters = folder / f"{space}.nav2.yaml"
        parameters.write_text(
            Template(template.read_text()).substitute(limits, robot=space, map=drawn)
        )
        programs += [
            Program(f"{space}.{server}", package, server, space, parameters, remap)
            for server, package in NAV2_SERVERS.items()
        ]
    return programs
