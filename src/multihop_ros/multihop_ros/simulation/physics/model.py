"""Writes a world and its robots as a MuJoCo model."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from multihop.basics.geometry import Pose
from multihop.world.body import (
    CASTER_LIFT,
    CASTER_RADIUS,
    CASTER_REACH,
    CHASSIS_HEIGHT,
    GROUND_CLEARANCE,
    MASS,
    WALL_HEIGHT,
    WHEEL_MASS,
    WHEEL_WIDTH,
    Body,
)
from multihop.world.world import World

TIMESTEP = 0.005
SOLID_GROUP = 1  # what the lidar sees and what can collide

# Wheels and casters touch only the floor; walls and chassis touch only each other.
_HARD = {
    "solref": (2 * TIMESTEP, 1),
    "solimp": (0.98, 0.99, 0.001),
}  # a tyre that sinks rolls short
_ROLLING = {"contype": 1, "conaffinity": 0, **_HARD}
_FLOOR = {"contype": 0, "conaffinity": 1, **_HARD}
_SOLID = {"contype": 2, "conaffinity": 2, "group": SOLID_GROUP, "condim": 1}


def model_xml(bodies: Sequence[Body], world: World, poses: Sequence[Pose]) -> str:
    """Parts are named by the robot's number, so no user's text enters the model."""
    model = Element("mujoco")
    _add(model, "compiler", angle="radian")
    _add(
        model, "option", timestep=TIMESTEP, integrator="implicitfast", cone="elliptic", impratio=10
    )
    scene, actuators = _add(model, "worldbody"), _add(model, "actuator")
    _add(scene, "geom", type="plane", size=(0, 0, 1), **_FLOOR)
    for (x, y, yaw), length, width in (*world.blocks, *world.fence):
        size = (length / 2, width / 2, WALL_HEIGHT / 2)
        _add(scene, "geom", type="box", pos=(x, y, size[2]), euler=(0, 0, yaw), size=size, **_SOLID)
    for number, (body, pose) in enumerate(zip(bodies, poses, strict=True)):
        _add_robot(scene, actuators, body, number, pose)
    return tostring(model, encoding="unicode")


def _add_robot(scene: Element, actuators: Element, body: Body, number: int, pose: Pose) -> None:
    axle = body.wheel_radius
    base = _add(
        scene, "body", name=f"base{number}", pos=(*pose.point, axle), euler=(0, 0, pose.yaw)
    )
    _add(base, "freejoint", name=f"base{number}")
    inertia = MASS * body.radius**2 / 3
    _add(base, "inertial", pos=(0, 0, 0), mass=MASS, diaginertia=(inertia,) * 3)
    half_height = CHASSIS_HEIGHT / 2
    middle = (0, 0, GROUND_CLEARANCE + half_height - axle)
    if body.side:
        _add(
            base,
            "geom",
            type="box",
            pos=middle,
            size=(body.side / 2,) * 2 + (half_height,),
            **_SOLID,
        )
        wheel_arches = (axle, (body.track + WHEEL_WIDTH) / 2, axle / 2)
        _add(base, "geom", type="box", size=wheel_arches, **_SOLID)
    else:
        _add(base, "geom", type="cylinder", pos=middle, size=(body.radius, half_height), **_SOLID)
    for end in (1, -1):
        at = (end * CASTER_REACH * body.radius, 0, CASTER_RADIUS - axle + CASTER_LIFT)
        _add(base, "geom", size=CASTER_RADIUS, pos=at, condim=1, priority=1, **_ROLLING)
    for side, sign in (("left", 1), ("right", -1)):
        name = f"{side}{number}"
        wheel = _add(base, "body", pos=(0, sign * body.track / 2, 0))
        _add(wheel, "joint", name=name, axis=(0, 1, 0), armature=0.001)
        _add(wheel, "geom", size=axle, mass=WHEEL_MASS, **_ROLLING)
        _add(actuators, "velocity", name=name, joint=name, kv=0.2, forcerange=(-0.5, 0.5))


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    def text(value: object) -> str:
        return " ".join(map(str, value)) if isinstance(value, tuple) else str(value)

    return SubElement(parent, tag, {name: text(value) for name, value in attributes.items()})
