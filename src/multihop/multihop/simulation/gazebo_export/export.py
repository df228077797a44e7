"""Writes a scenario's world and bridge: the user's own world, or one built from the map."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, indent, tostring

import yaml

from multihop.basics.errors import InputError
from multihop.basics.files.output import make_folder, replacing
from multihop.scenario.ros_names import namespaces
from multihop.scenario.scenario import Scenario
from multihop.scenario.scenario_schema import RobotEntry
from multihop.simulation.gazebo_export.elements import Tree, add, add_solid, add_system
from multihop.simulation.gazebo_export.model import add_robot, colour_of
from multihop.simulation.gazebo_export.own_world import GROUND_PLANE, SUN, OwnWorld
from multihop.simulation.gazebo_export.resources import nearby_folders, text_of
from multihop.simulation.gazebo_export.window import add_window
from multihop.simulation.true_sensors import odometers_for
from multihop.world.body import WALL_HEIGHT
from multihop.world.world import Block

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
    files, text = (
        Exported(folder / "world.sdf", folder / "bridge.yaml"),
        world_sdf(scenario, options),
    )
    if scenario.world.sdf and files.world.exists() and files.world.samefile(scenario.world.sdf):
        raise InputError(f"{files.world}: is the scenario's own world; export to another folder")
    make_folder(folder)
    with replacing(files.world) as world, replacing(files.bridge) as bridge:
        world.write(text)
        yaml.safe_dump(bridge_entries(scenario, options), bridge, sort_keys=False)
    return files


def model_folders(scenario: Scenario) -> list[Path]:
    """For Gazebo's resource path, by which an included model finds its own meshes."""
    return nearby_folders(Path(scenario.world.sdf)) if scenario.world.sdf else []


def world_name(scenario: Scenario) -> str:
    """Gazebo's services are under this name."""
    return fromstring(world_sdf(scenario, Options())).findall("world")[0].get("name", "")


def world_sdf(scenario: Scenario, options: Options) -> str:
    if scenario.world.sdf:
        sdf, world = _own_world(Path(scenario.world.sdf), scenario, options)
    else:
        sdf, world = _world_from_map(scenario, options)
    if not options.fortress and world.find("gui/plugin") is None:
        add_window(world, scenario.extent)
    odometers = odometers_for(scenario, [robot.pose for robot in scenario.robots])
    for space, robot in _wheeled(scenario).items():
        number = scenario.team.number_of(robot.name)
        add_robot(
            world,
            space,
            scenario.body_for(robot),
            robot.pose,
            colour_of(number),
            fortress=options.fortress,
            lidar=options.lidar,
            odometer=odometers.get(number),
        )
    indent(sdf)
    return f'<?xml version="1.0"?>\n{tostring(sdf, encoding="unicode")}\n'


def bridge_entries(scenario: Scenario, options: Options) -> list[dict[str, str]]:
    """For either bridge's `config_file`."""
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
        | ({"frame_id": f"{topic.split('/')[1]}/base_scan"} if gz_type == "LaserScan" else {})
        for topic, ros_type, gz_type in topics
    ]


def _wheeled(scenario: Scenario) -> dict[str, RobotEntry]:
    """By namespace. A station is no part of the world."""
    spaces = namespaces(scenario.team)
    return {spaces[r.name]: r for r in scenario.robots if not scenario.body_for(r).is_station}


def _world_from_map(scenario: Scenario, options: Options) -> tuple[Element, Element]:
    """It names no other file, so nothing is fetched."""
    sdf = Element("sdf", version="1.8")
    world = add(sdf, "world", name="multihop")
    _set_pace(world, options.speed)
    for system, settings in _systems(options).items():
        add_system(world, system, settings, fortress=options.fortress)
    add(world, "scene", {"grid": False, "origin_visual": False, "shadows": False})
    # No namespace has a hyphen, so no robot's model can take these names.
    _add_sun(world, "the-sun")
    solid = scenario.true_world
    _add_scenery(world, "the-scenery", scenario.extent, (*solid.blocks, *solid.fence))
    return sdf, world


def _own_world(path: Path, scenario: Scenario, options: Options) -> tuple[Element, Element]:
    own = OwnWorld(path, _wheeled(scenario))
    world = own.world
    _set_pace(world, options.speed)
    for system, settings in _systems(options).items():
        if not own.has_system(system):
            add_system(world, system, settings, fortress=options.fortress)
    if SUN in own.lacks:
        _add_sun(world, own.unused_name("the-sun"))
    floor = scenario.extent if GROUND_PLANE in own.lacks else None
    clutter = scenario.true_world.blocks[len(scenario.building.blocks) :]
    if floor or clutter:
        _add_scenery(world, own.unused_name("the-scenery"), floor, clutter)
    return own.sdf, world


def _systems(options: Options) -> dict[str, Tree]:
    """Naming one system turns Gazebo's default ones off, so they are named too."""
    systems: dict[str, Tree] = {"Physics": {}, "UserCommands": {}, "SceneBroadcaster": {}}
    return systems | ({"Sensors": {"render_engine": "ogre2"}} if options.lidar else {})


def _set_pace(world: Element, speed: float) -> None:
    """A world keeps its own step, unless that is too long for the robots' wheels."""
    for physics in world.findall("physics") or [
        add(world, "physics", name="steady", type="ignored")
    ]:
        step = _STEP
        with suppress(ValueError):
            step = float(text_of(physics.find("max_step_size")))
        pace = {"max_step_size": step if 0 < step < _STEP else _STEP, "real_time_factor": speed}
        for tag, value in pace.items():
            for theirs in physics.findall(tag):
                physics.remove(theirs)
            add(physics, tag, value)


def _add_sun(world: Element, name: str) -> None:
    sunlight = {"diffuse": (0.9, 0.9, 0.9, 1), "direction": (-0.4, 0.2, -0.9), "visualize": False}
    add(world, "light", sunlight, name=name, type="directional")


def _add_scenery(world: Element, name: str, floor: Block | None, walls: Iterable[Block]) -> None:
    link = add(add(world, "model", {"static": True}, name=name), "link", name="scenery")
    if floor:
        (x, y, yaw), length, width = floor
        slab = {"box": {"size": (length + 200, width + 200, 0.2)}}
        add_solid(link, "floor", slab, (x, y, -0.1, 0, 0, yaw), _FLOOR)
    for index, ((x, y, yaw), length, width) in enumerate(walls):
        box = {"box": {"size": (length, width, WALL_HEIGHT)}}
        add_solid(link, f"wall{index}", box, (x, y, WALL_HEIGHT / 2, 0, 0, yaw), _WALL)
