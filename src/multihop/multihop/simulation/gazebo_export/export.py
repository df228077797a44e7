"""Writes a scenario's world and bridge. The world names no other file, so nothing is fetched."""

from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, indent, tostring

import yaml

from multihop.basics.errors import InputError
from multihop.basics.files.output import make_folder, replacing
from multihop.scenario.ros_names import namespaces
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import RobotEntry
from multihop.simulation.gazebo_export.elements import add, add_solid, add_system
from multihop.simulation.gazebo_export.model import add_robot
from multihop.world.body import WALL_HEIGHT

_STEP = 0.004
_FLOOR, _WALL = (0.85, 0.85, 0.82), (0.45, 0.45, 0.5)


class Options(NamedTuple):
    fortress: bool = False  # its plugin and message names, in place of Harmonic's
    lidar: bool = True  # which needs a renderer
    speed: float = 1.0  # times real time


class Exported(NamedTuple):
    world: Path
    bridge: Path


def export(scenario: Scenario, folder: Path, options: Options) -> Exported:
    if scenario.has_point_robots:
        key = "robot.model" if scenario.robot.model == "point" else "robots"
        raise InputError(f"{scenario.path}: {key}: a point has no body for Gazebo to move")
    make_folder(folder)
    files = Exported(folder / "world.sdf", folder / "bridge.yaml")
    with replacing(files.world) as world, replacing(files.bridge) as bridge:
        world.write(world_sdf(scenario, options))
        yaml.safe_dump(bridge_entries(scenario, options), bridge, sort_keys=False)
    return files


def world_sdf(scenario: Scenario, options: Options) -> str:
    sdf = Element("sdf", version="1.8")
    world = add(sdf, "world", name="multihop")
    pace = {"max_step_size": _STEP, "real_time_factor": options.speed}
    add(world, "physics", pace, name="steady", type="ignored")
    # Naming one system turns the default ones off.
    for system in ("Physics", "UserCommands", "SceneBroadcaster"):
        add_system(world, system, {}, fortress=options.fortress)
    if options.lidar:
        add_system(world, "Sensors", {"render_engine": "ogre2"}, fortress=options.fortress)
    sunlight = {"diffuse": (0.9, 0.9, 0.9, 1), "direction": (-0.4, 0.2, -0.9)}
    add(world, "light", sunlight, name="the-sun", type="directional")
    _add_scenery(world, scenario)
    for space, robot in _wheeled(scenario).items():
        body = scenario.body_for(robot)
        add_robot(world, space, body, robot.pose, fortress=options.fortress, lidar=options.lidar)
    indent(sdf)
    return f'<?xml version="1.0"?>\n{tostring(sdf, encoding="unicode")}\n'


def bridge_entries(scenario: Scenario, options: Options) -> list[dict[str, str]]:
    """For `parameter_bridge`'s `config_file`."""
    topics = [("/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    for space in _wheeled(scenario):
        topics += [
            (f"/{space}/cmd_vel", "geometry_msgs/msg/TwistStamped", "Twist"),
            (f"/{space}/odom", "nav_msgs/msg/Odometry", "Odometry"),
            (f"/{space}/true_pose", "nav_msgs/msg/Odometry", "Odometry"),
        ]
        topics += [(f"/{space}/scan", "sensor_msgs/msg/LaserScan", "LaserScan")] * options.lidar
    return [
        {
            # Gazebo's clock ticks at every step, and each tick would wake every robot.
            "ros_topic_name": "/gazebo/clock" if topic == "/clock" else topic,
            "gz_topic_name": topic,
            "ros_type_name": ros_type,
            "gz_type_name": f"{'ignition' if options.fortress else 'gz'}.msgs.{gz_type}",
            "direction": "ROS_TO_GZ" if gz_type == "Twist" else "GZ_TO_ROS",
        }
        for topic, ros_type, gz_type in topics
    ]


def _wheeled(scenario: Scenario) -> dict[str, RobotEntry]:
    """By namespace. A station is no part of the world."""
    spaces = namespaces(scenario.team)
    return {spaces[r.name]: r for r in scenario.robots if not scenario.body_for(r).is_station}


def _add_scenery(world: Element, scenario: Scenario) -> None:
    # No namespace has a hyphen, so no robot's model can take this name.
    link = add(add(world, "model", {"static": True}, name="the-scenery"), "link", name="scenery")
    (x, y, yaw), length, width = scenario.extent
    floor = {"box": {"size": (length + 200, width + 200, 0.2)}}
    add_solid(link, "floor", floor, (x, y, -0.1, 0, 0, yaw), _FLOOR)
    solid = scenario.true_world
    for index, ((x, y, yaw), length, width) in enumerate((*solid.blocks, *solid.fence)):
        box = {"box": {"size": (length, width, WALL_HEIGHT)}}
        add_solid(link, f"wall{index}", box, (x, y, WALL_HEIGHT / 2, 0, 0, yaw), _WALL)
